"""What it takes to declare a model, and how a declaration becomes a Pyomo model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct

from pyomo_models.base.errors import InputError, ParameterError, resolve_name
from pyomo_models.parameters import Parameter
from pyomo_models.parts.base_model import recording_reads
from pyomo_models.parts.decisions import adopt_plain_variables
from pyomo_models.parts.limits import LIMITS, add_limits
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.search_box import set_search_box

FORMS = ("exact", "published")
MOST_ROWS = 200
"""Of a price list. Each row makes cases of its own, and real lists have a dozen at most."""
Builder = Callable[[LotModel], None]


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A model's declaration.

    `exact` and `published` add parts to a `LotModel`. `check` may add derived values to the dict
    that it is given, and raises `ParameterError` if the values do not fit together. `derived`
    declares such values. `advise` makes notes from the values and a result's `payment`.
    `cost_of_no_stock` gives the yearly cost of losing every sale, or None if that is not known.
    """

    name: str
    summary: str
    parameters: Sequence[Parameter]
    exact: Builder
    published: Builder | None = None
    check: Callable[[dict[str, Any]], None] | None = None
    citation: str = ""
    derived: Sequence[Parameter] = ()
    advise: Callable[[Mapping[str, Any], Mapping[str, Any]], Iterable[str]] | None = None
    cost_of_no_stock: Callable[[Mapping[str, Any]], float | None] | None = None

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        """The model's own parameters, then the limits."""
        own = {parameter.name: parameter for parameter in self.parameters}
        # A model may have a max_order of its own, with its own meaning.
        return own | {x.name: x for x in LIMITS if x.name != "max_order" or x.name not in own}

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        return self.by_name | {parameter.name: parameter for parameter in self.derived}

    @cached_property
    def _required(self) -> list[str]:
        return [each.name for each in self.parameters if each.required]

    @cached_property
    def _lists(self) -> list[str]:
        return [each.name for each in self.parameters if each.unit.kind in ("breaks", "pairs")]

    @cached_property
    def _defaults(self) -> dict[str, float]:
        return {each.name: each.default for each in self.parameters if each.default is not None}

    def parameter_named(self, name: str) -> Parameter:
        if name in ("T", "Q", "n") and name not in self.by_name:
            raise InputError(f"{name} is a decision, not a parameter", f"Use --fix {name}=VALUE")
        return self.by_name[resolve_name(name, self.by_name, f"a parameter of {self.name}")]

    def complete(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """`given` with its defaults, checked as a whole."""
        if missing := [name for name in self._required if name not in given]:
            first = self.by_name[missing[0]]
            raise ParameterError(
                "",
                f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing",
                f"Give {first.name} ({first.meaning}; {first.unit.label})",
            )
        for each in self._lists:
            if len(given.get(each, ())) > MOST_ROWS:
                raise ParameterError(
                    each,
                    f"{each} has {len(given[each]):,} entries, and the limit is {MOST_ROWS}",
                    "Keep those near the order sizes that you could place",
                )
        values = {**self._defaults, **given}
        if self.check:
            self.check(values)
        return values

    def build(
        self, values: Mapping[str, Any], form: str = "exact", generic: bool = False
    ) -> LotModel:
        """A `generic` model has every case that any values of the same parameters could need."""
        builder = self.exact if resolve_name(form, FORMS, "a form") == "exact" else self.published
        if builder is None:
            raise InputError(f"{self.name} has no published form", "Use the exact form")
        m = LotModel(self.name, values, self.declared, generic)
        with watching(m):
            builder(m)
            adopt_plain_variables(m)
            m.facts.decides_n = m.n.upper is None or not m.holds(m.n.upper == 1)
            add_limits(m)
            set_search_box(m)
        profit = m.buyer_profit + m.vendor_profit
        if m.facts.reports_cost:
            m.objective = pyo.Objective(expr=-profit, sense=pyo.minimize)
        else:
            m.objective = pyo.Objective(expr=profit, sense=pyo.maximize)
        everything = m.component_data_objects(descend_into=(pyo.Block, Disjunct))
        m.facts.built_in = {each.name: each for each in everything if hasattr(each, "name")}
        return m


@contextmanager
def watching(m: LotModel) -> Iterator[None]:
    """Note each parameter whose number is read: the model then fits that value alone."""
    with recording_reads() as read:
        yield
    for parameter in read.values():
        m.holds(parameter == parameter.value)
