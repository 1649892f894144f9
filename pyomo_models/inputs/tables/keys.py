"""Ids and names, as two tables may write the same one: `007`, `7` and `7.0`; `ab 1` and `AB1`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable

from pyomo_models.inputs.text import plain


def key_of(text: str) -> str:
    """An id or a name as it is compared: without case, and with its spacing made plain.

    >>> key_of(" ACME  Ltd")
    'acme ltd'
    """
    if text.isascii() and text.isalnum():
        return text.lower()
    return " ".join(unicodedata.normalize("NFC", plain(text)).casefold().split())


def _squeezed(text: str) -> str:
    """Odoo writes an item as `[code] name`."""
    key = key_of(text)
    key = code[1] if (code := re.match(r"\[([^]]+)\]", key)) else key
    return re.sub(r"^'?(\d+)(?:[.,]0)?$", r"\1", key.replace(" ", ""))


def _without_zeros(text: str) -> str:
    key = _squeezed(text)
    return key.lstrip("0") or "0" if key.isdecimal() else key


def _grouped(texts: Iterable[str], form: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for text in texts:
        groups[form(text)].append(text)
    return groups


class Keys:
    """The ids of one table, to which those of another are matched."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = set(texts) - {""}

    def match(self, texts: Iterable[str]) -> dict[str, str]:
        """For each text that can mean only one of these ids, that one.

        >>> Keys(["007", "08", "008"]).match(["7.0", "8"])
        {'7.0': '007'}
        """
        left = set(texts) - {""}
        found = {text: text for text in left & self._texts}
        for form in (key_of, _squeezed, _without_zeros):
            if not (left := left - found.keys()):
                break
            owners, taken = _grouped(self._texts, form), set(found.values())
            for key, alike in _grouped(left, form).items():
                if len(same := owners.get(key, [])) != 1:
                    continue
                # A table that has both 7 and 007 tells them apart.
                is_apart = same[0] in taken or len(set(map(_squeezed, alike))) > 1
                if not (form is _without_zeros and is_apart):
                    found |= dict.fromkeys(alike, same[0])
        return found

    def like(self, text: str) -> list[str]:
        """Those that a text might mean."""
        return sorted(_grouped(self._texts, _without_zeros).get(_without_zeros(text), []))
