"""Read text files as people really save them."""

import codecs
import re
import unicodedata
from pathlib import Path

from pyomo_models.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " "),
        **dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a"),
        **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"),
        **dict.fromkeys("\u201c\u201d\u201e", '"'),
        **dict.fromkeys("\u2018\u2019", "'"),
        **{chr(0xFF01 + offset): chr(0x21 + offset) for offset in range(94)},  # full-width forms
    }
)
_NOTHING = {
    *("", "n/a", "na", "n.a.", "n.a", "none", "(none)", "null", "nil", "(blank)", "not applicable"),
    *("keine", "kein", "k.a.", "entfällt", "aucun", "aucune", "néant", "s/o"),
    *("ninguno", "ninguna", "nada", "no aplica", "no procede", "n/d", "s/d", "sin datos"),
    *("(en blanco)", "(vacío)"),
}
FALLBACK_ENCODING = "cp1252"


def read_bytes(path: Path, most: int) -> bytes:
    """The file's content. Reading stops as soon as it is over `most` bytes."""
    try:
        with path.open("rb") as stream:
            content = stream.read(most + 1)
    except OSError as error:
        cause = f"cannot be read ({error.strerror or error})"
        raise InputError(cause, "Check the file's name and folder", str(path)) from None
    if len(content) > most:
        cause = f"the file is larger than the limit of {most / 2**20:g} MiB"
        raise InputError(cause, "Check that it is the right file, or split it", str(path))
    return content


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding: the one marked, else `encoding`, UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if not marked and not encoding and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    known = marked or encoding
    for name in [known] if known else ["utf-8", FALLBACK_ENCODING]:
        try:
            text = content.decode(name)
        except LookupError:
            raise InputError(f"{name} is not an encoding", "Try cp1250, cp1251 or utf-8") from None
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff"), name
    cause = f"this is not text in {known or 'UTF-8, UTF-16 or Windows-1252'}"
    raise InputError(cause, "Save it as plain text in UTF-8", place)


def plain(text: str) -> str:
    """`text` with a word processor's spaces, quotes and dashes made ordinary."""
    return text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)


def unaccented(text: str) -> str:
    if text.isascii():
        return plain(text)
    letters = unicodedata.normalize("NFKD", plain(text).replace("ß", "ss").replace("\u2044", "/"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def says_nothing(text: str) -> bool:
    """Whether this is one of the ways to write that there is no value."""
    return plain(text).strip().lower() in _NOTHING or not text.strip(" -\u2013\u2014")


def with_unix_newlines(text: str) -> str:
    return re.sub(r"\r+\n|\r|\u2028|\u0085", "\n", text)
