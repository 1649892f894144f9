"""Messages name the flags of the commands. On the page those become words, and buttons."""

import re
import shlex
from collections.abc import Collection
from typing import Any

from pyomo_models.inputs.tables.reading import IGNORE, Choice
from pyomo_models.inputs.tables.schema import EXTRAS, LINE_PARTS, PRICE_PARTS, TEXTS
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.web.labels import label
from pyomo_models.web.placeholders import placeholder_in

ROLES = {
    "--history": "past sales",
    "--forecast": "forecast",
    "--open-orders": "open orders",
    "--suppliers": "suppliers' terms",
    "--price-list": "price breaks",
    "--join": "further tables",
}
OPTIONS = {
    "--today": "date of the plan",
    "--period": "time between reviews",
    "--periods": "number of periods",
    "--final": "end of season",
    "--cash-limit": "cash limit",
    "--start": "first day to replay",
    "--sheet": "sheet of items",
    "--decimal": "decimal mark",
    "--dates": "order of dates",
    "--encoding": "code page",
    "--shared-storage": "storage that all items share",
    "--shared-budget": "budget for one order of each item",
}
"""Each flag's control on the page."""
_SWITCHES = {"--certify": "Prove each answer", "--by-supplier": "One order a supplier"}
_QUOTED = r""""[^"]*"|(?:'[^']*'(?:\\')?)+"""
_PLAIN = r"none|SHEET|day|week|month|point|comma|[dmy]{3}|[\d-]{10}"
_FLAG = re.compile(
    rf"(?<![\w\"'-])(?:(?P<named>--(?:column|cell|set|rate))\ (?P<pair>{_QUOTED}|\S*[^\s.,;])"
    r"|(?P<flag>--[a-z-]{3,})"
    rf"(?:\ (?P<value>{_QUOTED}|(?:{_PLAIN})\b))?)"
)
_ROLE = f"(?:{'|'.join(ROLES)})"
# Until each table has a role, the page has no columns to map.
_ANY_ROLE = re.compile(rf"(?:one of )?{_ROLE}(?:(?:,| or) {_ROLE})+(?:; or map [^.]*)?")
_NO_CONTROL = re.compile(
    r"(?:, or [^.,]*|(?<=\. )[^.]*) --(?:extend|time-limit|jobs|check|decision|fix|vary)\b[^.]*"
)
_NAMES = [*find_model(DEFAULT_MODEL).by_name, *EXTRAS, *TEXTS, *PRICE_PARTS, *LINE_PARTS]
_JOINED = "|".join(name for name in _NAMES if "_" in name)
# What is in quotes is the user's own, and a column must be headed by the name itself.
_NAME = re.compile(
    rf"""(?<!\w)(?:'[^']*'|"[^"]*")|(?<![\w.])(?<!column )({_JOINED})(?![\w\[]|\.\w)"""
)


def in_words(text: str) -> str:
    """
    >>> in_words('max_cycle is 9 years. If not, pass --column "Life=max_cycle:days".')
    "shelf life is 9 years. If not, choose shelf life (days) for the column 'Life'."
    """
    if "--" in text:
        text = _NO_CONTROL.sub("", text).replace(". .", ".")
        text = re.sub(r"\b([Pp])ass (?=(?:it with |an? \w+ )?--)", _choose, text)
        text = _ANY_ROLE.sub("its list in More options", text)
        text = _FLAG.sub(lambda found: _said(*_flag_and_value(found)), text)
        text = re.sub(r"\b(an? (?:earlier |later )?)the ", r"\1", text).replace(". the ", ". The ")
    return _NAME.sub(lambda x: label(x[1]) if x[1] else x[0], text) if "_" in text else text


def answers_in(text: str, own_names: Collection[str]) -> list[dict[str, Any]]:
    """What the text advises, for each flag that comes with its value."""
    pairs = dict.fromkeys(map(_flag_and_value, _FLAG.finditer(text)))
    usable = [(flag, value) for flag, value in pairs if _is_an_answer(flag, value)]
    return [answer(Choice(_said(*pair), *pair), own_names) for pair in usable]


def remark(text: str, own_names: Collection[str]) -> dict[str, Any]:
    """A message in words, with its buttons."""
    return {"text": in_words(text), "choices": answers_in(text, own_names)}


def answer(choice: Choice, own_names: Collection[str]) -> dict[str, Any]:
    """`own_names` are the user's headers and sheets."""
    blank = placeholder_in(choice.flag, choice.value, own_names)
    words = {"label": in_words(choice.label), "placeholder": blank and blank._asdict()}
    return choice._asdict() | words


def _is_an_answer(flag: str, value: str) -> bool:
    if flag in ROLES or flag in OPTIONS:
        return value not in ("", "SHEET")
    return "=" in value and not value.endswith(("=", "=NAME", "=NAME:UNIT"))


def _choose(found: re.Match[str]) -> str:
    return "Choose " if found[1] == "P" else "choose "


def _flag_and_value(found: re.Match[str]) -> tuple[str, str]:
    value = found["pair"] or found["value"] or ""
    is_quoted = re.fullmatch(_QUOTED, value)
    return found["named"] or found["flag"], shlex.split(value)[0] if is_quoted else value


def _said(flag: str, value: str) -> str:
    subject, _, level = value.rpartition("=") if "=" in value else (value, "", "VALUE")
    if flag == "--column" and value:
        name, _, unit = level.partition(":")
        what = {"NAME": "a meaning", IGNORE: "'not used'"}.get(name, label(name))
        what += f" ({unit.replace('UNIT', 'with its unit')})" if unit else ""
        return f"{what} for {'its column' if subject == 'HEADER' else f'the column {subject!r}'}"
    if flag == "--cell" and value:
        return f"to read {subject!r} as {'other terms' if level == 'TERMS' else level}"
    if flag == "--set" and value:
        amount = "your own" if level.startswith(("VALUE", "RATE")) else level
        return f"{amount} as the {label(subject)}" if level else f"no {label(subject)}"
    if flag == "--rate" and value:
        return f"a rate for {subject}"
    if flag in ROLES:
        if value == "none":
            return f"no {ROLES[flag]}"
        table = "a sheet" if value == "SHEET" else repr(value)
        return (
            f"{table} as {ROLES[flag]}" if value else f"the role '{ROLES[flag]}' (in More options)"
        )
    if flag in OPTIONS:
        return f"{value and f'{value} as '}the {OPTIONS[flag]} (in More options)"
    return f"'{_SWITCHES[flag]}'" if flag in _SWITCHES else f"{flag} {value}".strip()
