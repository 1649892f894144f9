"""What it takes to declare a model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from pyomo_models.base.errors import InputError, ParameterError, resolve_name
from pyomo_models.models.standard_roles import with_roles
from pyomo_models.models.terms_as_numbers import check_periods, expand_terms
from pyomo_models.parameters import Parameter
from pyomo_models.parts.assembly import Builder as Builder
from pyomo_models.parts.assembly import assemble
from pyomo_models.parts.invoice import IN_JOINT_ORDER
from pyomo_models.parts.limit_parameters import LIMITS
from pyomo_models.parts.model import LotModel
from pyomo_models.roles import Roles

FORMS = ("exact", "published")
MOST_ROWS = 200
"""Of a price list. Each row makes cases of its own, and real lists have a dozen at most."""
_Function = TypeVar("_Function", bound=Callable[..., None])


def well_behaved(builder: _Function) -> _Function:
    """Mark a builder for which tests show that the array search finds the optimum.

    Every row of any other model is checked by a bound. The mark is on the function, so a copy
    of a `ModelSpec` with another builder does not inherit it.
    """
    builder.keeps_shape = True  # type: ignore[attr-defined]
    return builder


def is_well_behaved(function: Callable[..., None]) -> bool:
    """Whether a builder, or an extension, has that mark."""
    return getattr(function, "keeps_shape", False)


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A model's declaration: its parameters, and a function that adds its parts.

    Attributes:
        name: What an instance file calls it.
        summary: One line for the list of models.
        parameters: Its inputs. Every model takes the limits too.
        exact: Adds the parts and the terms to a `LotModel`.
        published: The same with a paper's own arithmetic, for the form `published`.
        check: Takes the values, may add `derived` ones, and raises `InputError` if they do not
            fit together.
        citation: The paper, by author, title and year.
        derived: The values that `check` adds.
        advise: Makes notes from the values and a result's `payment`.
        cost_of_no_stock: From the values, the money that losing every sale costs in a year; or
            None if that is not known.

    Examples:
        >>> from pyomo_models import parameters as p, parts, register, solve
        >>> def build(m):
        ...     cycle = m.cycle(parts.Selling(demand=m.D), unit_cost=10, order_cost=75)
        ...     m.add_terms("buyer", ordering=-75, holding=-2 * cycle.held)
        ...     m.report_cost()
        >>> D = p.Parameter("D", "yearly demand", p.UNITS_A_YEAR)
        >>> spec = register(ModelSpec("harris", "the economic order quantity", [D], build))
        >>> round(solve({"model": "harris", "D": 1200}).policy["Q"], 3)
        300.0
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

    def __post_init__(self) -> None:
        _ = self.by_name  # so that a wrong role is refused where it is declared

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        """The model's own parameters, each with its role, and then the limits."""
        own = {parameter.name: parameter for parameter in with_roles(self.parameters)}
        # Released models may have a max_order of their own, with its own meaning.
        return own | {x.name: x for x in LIMITS if x.name != "max_order" or x.name not in own}

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        """Those of `by_name`, and the values that `check` or a planner may add."""
        return self.by_name | {x.name: x for x in (*with_roles(self.derived), IN_JOINT_ORDER)}

    @cached_property
    def roles(self) -> Roles:
        """The names of the parameters, by role."""
        return Roles(self.by_name.values())

    @property
    def for_planners(self) -> bool:
        """Whether it has a demand and a unit cost, so that answers are put in a buyer's words."""
        return "demand" in self.roles and "unit_cost" in self.roles

    @cached_property
    def supplier_terms(self) -> list[str]:
        """The parameters that hold for a supplier's whole order. Joint orders need one."""
        return [name for name, each in self.by_name.items() if each.supplier_term]

    @cached_property
    def _required(self) -> list[str]:
        return [each.name for each in self.parameters if each.required]

    @cached_property
    def _lists(self) -> list[str]:
        return [each.name for each in self.parameters if each.unit.kind in ("breaks", "pairs")]

    @cached_property
    def _defaults(self) -> dict[str, float]:
        return {each.name: each.default for each in self.parameters if each.default is not None}

    @cached_property
    def _never_left_out(self) -> set[str]:
        return {*self._required, *self._defaults}

    def parameter_named(self, name: str) -> Parameter:
        """The parameter that a user means.

        Args:
            name: Its name, in any case.
        """
        if name in ("T", "Q", "n") and name not in self.by_name:
            raise InputError(f"{name} is a decision, not a parameter", f"Use --fix {name}=VALUE")
        return self.by_name[resolve_name(name, self.by_name, f"a parameter of {self.name}")]

    def complete(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The values with their defaults and what the terms set, checked as a whole.

        Args:
            given: Checked values by name. Times are in years.
        """
        values = dict(given)
        # With no credit period to set, a model's own check may still read the terms.
        if self.roles["terms"] in values and ("credit_period" in self.roles or not self.check):
            expand_terms(values, self.roles, self._never_left_out)
        if missing := [name for name in self._required if name not in values]:
            first = self.by_name[missing[0]]
            cause = f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing"
            fix = f"Give {first.name} ({first.meaning}; {first.unit.label})"
            raise ParameterError("", cause, fix)
        for each in self._lists:
            if each in given and (count := len(given[each])) > MOST_ROWS:
                cause = f"{each} has {count:,} entries, and the limit is {MOST_ROWS}"
                raise ParameterError(
                    each, cause, "Keep those near the order sizes that you could place"
                )
        values = self._defaults | values
        check_periods(values, self.roles)
        if self.check:
            self.check(values)
        return values

    def build(
        self,
        values: Mapping[str, Any],
        form: str = "exact",
        generic: bool = False,
        further: Sequence[Builder] = (),
    ) -> LotModel:
        """The Pyomo model.

        Args:
            values: What `complete` returned.
            form: `"exact"` or `"published"`.
            generic: Whether to state every case that any values of these parameters could need.
            further: Functions that add more parts before the build ends.
        """
        builder = self.exact if resolve_name(form, FORMS, "a form") == "exact" else self.published
        if builder is None:
            raise InputError(f"{self.name} has no published form", "Use the exact form")
        return assemble(self.name, builder, further, values, self.declared, generic)
