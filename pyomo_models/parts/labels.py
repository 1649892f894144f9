"""Names of cases. In a model that serves many items at once, a name can depend on the data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from pyomo_models.parts.algebra import Expr


@dataclass(frozen=True, eq=False)
class Either:
    condition: Expr
    then: Label
    otherwise: Label


Label: TypeAlias = "str | Either | tuple[Label, ...]"


def joined(*parts: Label) -> Label:
    words = [part for part in parts if isinstance(part, str)]
    return "".join(words) if len(words) == len(parts) else parts
