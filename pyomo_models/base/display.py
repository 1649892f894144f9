"""How objects show themselves, without a low layer having to know the output layer."""

import threading
from pkgutil import resolve_name

PRESENTERS: dict[str, str] = {}
"""What is shown, and the `module:function` that shows it. The top of the package fills this in."""

STDOUT_IS_FOR_RESULTS = threading.Event()
"""Set while a command runs: what users' code prints then goes to standard error."""


def shown(what: str, subject: object) -> str:
    text: str = resolve_name(PRESENTERS[what])(subject)
    return text
