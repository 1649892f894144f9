"""The `param` subset of AMPL and Pyomo data files.

Pyomo's own parser is not used: it rejects a byte-order mark, lets a repeated name win silently,
gives wrong line numbers, and follows `include` and `load`.
"""

from __future__ import annotations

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
    r"""|(?P<stray>["']|/\*)|(?P<word>(?:(?!:=|/\*)[^\s;\#"=])+)""",
    re.DOTALL,
)
_FORM = "Each statement looks like: param alpha := 10000;"


@dataclass(frozen=True)
class Entry:
    """A name and its value as the user gave them, and where."""

    name: str
    raw: Any
    place: str


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    line: int


def read_dat(path: Path) -> list[Entry]:
    text, _ = decode(read_bytes(path, LARGEST_FILE), str(path))
    return parse_dat(text, str(path))


def parse_dat(text: str, source: str) -> list[Entry]:
    entries = []
    statement: list[_Token] = []
    for token in _tokens(plain(with_unix_newlines(text)), source):
        if token.text == ";":
            if statement and [each.text.lower() for each in statement] not in (["data"], ["end"]):
                entries.append(_entry(statement, source))
            statement = []
        elif statement and token.text.lower() == "param":
            raise _lost_semicolon(statement, source)
        else:
            if not statement:
                _check_keyword(token, source)
            statement.append(token)
    if statement:
        raise _lost_semicolon(statement, source)
    return entries


def _tokens(text: str, source: str) -> Iterator[_Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        if match.lastgroup == "stray":
            what = "comment" if match[0] == "/*" else "quote"
            raise InputError(f"a {what} is never closed", "Close it", f"{source}, line {line}")
        if match.lastgroup != "skip":
            yield _Token(match.lastgroup or "", match[0], line)
        line += match[0].count("\n")


def _check_keyword(token: _Token, source: str) -> None:
    word, place = token.text.lower(), f"{source}, line {token.line}"
    if word in ("include", "load", "import"):
        raise InputError(
            f"`{word}` is not allowed, because an instance file never reads other files",
            "Copy the values into this file",
            place,
        )
    if word not in ("param", "data", "end"):
        raise InputError(f"expected `param` but found {token.text[:40]!r}", _FORM, place)


def _lost_semicolon(statement: list[_Token], source: str) -> InputError:
    start = " ".join(token.text for token in statement[:2])[:60]
    return InputError(
        f"the semicolon after `{start}` is missing",
        "End the statement with ;",
        f"{source}, line {statement[-1].line}",
    )


def _entry(statement: list[_Token], source: str) -> Entry:
    place = f"{source}, line {statement[0].line}"
    if len(statement) < 3 or statement[0].text.lower() != "param" or statement[2].kind != "mark":
        raise InputError("expected a name and := after `param`", _FORM, place)
    name, value = statement[1].text, statement[3:]
    if not value:
        raise InputError(f"{name} has no value", "Give one, or remove the line", place)
    for index, token in enumerate(value):
        if token.kind == "mark":
            raise _lost_semicolon(statement[: index + 2], source)
    words = [token.text[1:-1] if token.kind == "quoted" else token.text for token in value]
    return Entry(name, " ".join(words), place)
