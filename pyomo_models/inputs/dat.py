"""The `param` subset of AMPL and Pyomo data files.

Pyomo's own parser is not used: it rejects a byte-order mark, lets a repeated name win silently,
gives wrong line numbers, and follows `include` and `load`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.text import decode, plain, read_bytes, with_unix_newlines

LARGEST_FILE = 2**20
_TOKEN = re.compile(
    r"""(?P<skip>\s+|\#[^\n]*|/\*.*?\*/)|(?P<quoted>"[^"\n]*"|'[^'\n]*')|(?P<mark>:=|=|;)"""
    r"""|(?P<stray>["']|/\*)|(?P<word>(?i:param)(?=:)|(?:(?!:=|/\*)[^\s;\#"=])+)""",
    re.DOTALL,
)
_FORM = "Each statement looks like: param alpha := 10000;"


@dataclass(frozen=True)
class Entry:
    """A name and its value as the user gave them, and where."""

    name: str
    raw: Any
    place: str


class Words(str):
    """A statement's value without its quotes. `typed` keeps them, to tell its parts apart."""

    typed: str


class TableColumn(str):
    """Indices and values from the table form, which only an indexed parameter can take."""


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    place: str


def read_dat(path: Path) -> list[Entry]:
    text, _ = decode(read_bytes(path, LARGEST_FILE), str(path))
    return parse_dat(text, str(path))


def parse_dat(text: str, source: str) -> list[Entry]:
    entries = []
    statement: list[_Token] = []
    for token in _tokens(plain(with_unix_newlines(text)), source):
        if token.text == ";":
            entries += _entries(statement)
            statement = []
        elif statement and token.text.lower() == "param":
            raise _lost_semicolon(statement)
        else:
            if not statement:
                _check_keyword(token)
            statement.append(token)
    if statement:
        raise _lost_semicolon(statement)
    return entries


def _tokens(text: str, source: str) -> Iterator[_Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        place = f"{source}, line {line}"
        if match.lastgroup == "stray":
            what = "comment" if match[0] == "/*" else "quote"
            raise InputError(f"a {what} is never closed", "Close it", place)
        if match.lastgroup != "skip":
            yield _Token(match.lastgroup or "", match[0], place)
        line += match[0].count("\n")


def _check_keyword(token: _Token) -> None:
    word = token.text.lower()
    if word in ("include", "load", "import"):
        cause = f"`{word}` is not allowed, because an instance file never reads other files"
        raise InputError(cause, "Copy the values into this file", token.place)
    if word not in ("param", "set", "data", "end"):
        raise InputError(f"expected `param` but found {token.text[:40]!r}", _FORM, token.place)


def _lost_semicolon(statement: list[_Token]) -> InputError:
    start = " ".join(token.text for token in statement[:2])[:60]
    cause = f"the semicolon after `{start}` is missing"
    return InputError(cause, "End the statement with ;", statement[-1].place)


def _entries(statement: list[_Token]) -> list[Entry]:
    words = [token.text.lower() for token in statement]
    if words in ([], ["data"], ["end"]):
        return []
    place = statement[0].place
    marks = [index for index, token in enumerate(statement) if token.kind == "mark"]
    is_table = words[0] == "param" and len(words) > 1 and words[1].startswith(":")
    if not marks or words[0] not in ("param", "set") or (marks[0] != 2 and not is_table):
        raise InputError(f"expected a name and := after `{words[0][:40]}`", _FORM, place)
    if len(marks) > 1:
        raise _lost_semicolon(statement[: marks[1] - 1])
    head, value = " ".join(x.text for x in statement[1 : marks[0]]), statement[marks[0] + 1 :]
    if words[0] == "set":  # each indexed parameter lists its own indices
        return []
    if not value:
        raise InputError(f"{head} has no value", "Give one, or remove the line", place)
    if is_table:
        return _table(head.rpartition(":")[2].replace(",", " ").split(), value, place)
    return [Entry(head, _words(value), place)]


def _table(names: list[str], cells: list[_Token], place: str) -> list[Entry]:
    """Each row is an index and a value for each name. A dot leaves a value out."""
    width = len(names) + 1
    if not names or len(cells) % width:
        raise InputError(
            f"the table's {len(cells)} cells do not make rows of an index and {len(names)} values",
            'Write it like: param : K d := 1 1.87 1736  2 5.27 656; and quote "30 days"',
            place,
        )
    entries = []
    for column, name in enumerate(names, start=1):
        pairs = zip(cells[::width], cells[column::width], strict=True)
        if given := [token for pair in pairs if pair[1].text != "." for token in pair]:
            entries.append(Entry(name, TableColumn(_words(given).typed), place))
    return entries


def _words(tokens: list[_Token]) -> Words:
    words = Words(" ".join(x.text[1:-1] if x.kind == "quoted" else x.text for x in tokens))
    words.typed = " ".join(token.text for token in tokens)
    return words
