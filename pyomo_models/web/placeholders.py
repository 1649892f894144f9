"""The word in capitals that a choice leaves for the user to fill in, as in `--rate EUR=RATE`."""

import re
from collections.abc import Collection
from typing import NamedTuple

# The N of "2/10 N 30" is part of the terms, and that of "N units" is a placeholder.
_WORD = re.compile(r"\b(?:TERMS|RATE|VALUE|DATE|N(?= [a-z]))\b")


class Placeholder(NamedTuple):
    """What is typed goes in place of `word`, between the rest of the choice's value."""

    before: str
    word: str
    after: str


def placeholder_in(flag: str, value: str, own_names: Collection[str]) -> Placeholder | None:
    """`own_names` are the user's headers and sheets, which may be in capitals too."""
    subject, equals, answer = value.rpartition("=")
    if flag == "--column" and subject == "HEADER" and subject not in own_names:
        return Placeholder("", subject, equals + answer)
    if value in own_names:
        return None
    start = len(subject + equals)  # what stands before the = is the user's own text
    if flag == "--column":  # and a parameter's name follows it
        start += len(answer.partition(":")[0])
    found = _WORD.search(value, start)
    return found and Placeholder(value[: found.start()], found[0], value[found.end() :])
