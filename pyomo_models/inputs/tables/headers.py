"""Which column holds which parameter."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError, nearest, resolve_name
from pyomo_models.inputs.text import plain

RESULT_COLUMNS = ("status", "objective", "case", "T", "Q", "n", "P", "message")
_UNITS = r"%|percent|hours?|days?|weeks?|months?|years?"
_UNIT_AT_END = re.compile(
    rf"(.+?)[\s_,]*(?:[(\[]\s*(?:in )?({_UNITS})\s*[)\]]|(%)|[\s_](?:in[\s_])?({_UNITS}))"
)
_ASIDE = re.compile(
    r"\s*[(\[]\s*(?:[$€£¥₹]|usd|eur|gbp|inr|units?)(?:\s*/\s*(?:unit|order|year|yr))*\s*[)\]]"
)


class Column(NamedTuple):
    """`unit` applies to its bare numbers, as in a column headed `Credit period (days)`."""

    position: int
    unit: str = ""


def folded(header: Any) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", plain(str(header)).lower())


class Headers:
    """Matches headers to names. `mapping` takes a header to `name` or `name:unit`."""

    def __init__(self, mapping: Mapping[str, str]) -> None:
        self._mapping = {folded(header): (header, target) for header, target in mapping.items()}

    def count_known(self, cells: Sequence[Any], names: Collection[str]) -> int:
        """`names` are folded."""
        keys = {self._split(cell)[0] for cell in cells if isinstance(cell, str) and len(cell) < 200}
        return sum(folded(key) in names for key in keys)

    def check_mapped(self, header: Sequence[str], names: Collection[str]) -> None:
        """Each mapped header must be in the table, and its target among `names`."""
        present = {folded(each) for each in header}
        for key, (text, target) in self._mapping.items():
            try:
                if key not in present:
                    resolve_name(text, [each.strip() for each in header], "a header of this table")
                name, _, unit = target.partition(":")
                resolve_name(name.strip(), names, "a parameter")
                if unit and not re.fullmatch(_UNITS, unit.strip().lower()):
                    raise InputError(f"{unit} is not a unit", "Use days, weeks, months, years or %")
            except InputError as error:
                raise error.at(f"--column {text}={target}") from None

    def match(self, header: Sequence[str], names: Collection[str]) -> dict[str, Column]:
        """An exact match comes first, since a model may have both `H` and `h`."""
        columns: dict[str, Column] = {}
        # In a table that this program wrote, P and n are results, not the parameters p and N.
        results = RESULT_COLUMNS if set(RESULT_COLUMNS) <= set(header) else ()
        for position, text in enumerate(header):
            key, unit = self._split(text)
            loose = [name for name in names if folded(name) == folded(key) and text not in results]
            matches = [key] if key in names else loose
            if len(matches) > 1:
                cause = f"the header {text!r} could mean {' or '.join(matches)}"
                raise InputError(cause, f'Settle it with --column "{text}={matches[0]}"')
            for name in matches:
                if name not in columns or self._overrides(
                    text, header[columns[name].position], name
                ):
                    columns[name] = Column(position, unit)
        return columns

    def _overrides(self, later: str, earlier: str, name: str) -> bool:
        mapped = [folded(each) in self._mapping for each in (later, earlier)]
        if mapped[0] == mapped[1]:
            cause = f"the columns {earlier!r} and {later!r} both give {name}"
            raise InputError(cause, "Rename or remove one of them")
        return mapped[0]

    def _split(self, header: str) -> tuple[str, str]:
        """The name that a header gives, and its unit."""
        name = plain(header).strip()
        unit = ""
        if match := _UNIT_AT_END.fullmatch(name.lower()):
            name, unit = name[: len(match[1])], match[2] or match[3] or match[4]
        elif aside := _ASIDE.search(name.lower()):
            name = name[: aside.start()]
        if folded(header) in self._mapping:
            name, _, stated = self._mapping[folded(header)][1].partition(":")
            unit = stated.strip().lower() or unit
        return name.strip(), "%" if unit == "percent" else unit


def likely_meaning(header: str, unused: Collection[str]) -> str | None:
    """A parameter that no column gives and that this header is close to."""
    keys = {folded(name): name for name in unused if len(name) > 3}
    key = folded(header)
    inside = [name for name in keys if name in key]
    close = nearest(key, keys, cutoff=0.8) or max(inside, key=len, default=None)
    return keys[close] if close else None
