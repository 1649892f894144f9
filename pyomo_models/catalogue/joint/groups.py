"""Group a table's rows by supplier, and part each supplier's terms from its items.

The terms that the search itself applies are known by their roles, whatever a model calls them.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.families import owners
from pyomo_models.inputs.flat import split_name
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import MONEY, TIME
from pyomo_models.parts.invoice import IN_JOINT_ORDER
from solvers.problem.statement import HUGE

FEES = ("supplier_order_cost", "freight")
THRESHOLDS = ("min_order_value", "free_freight_from", "credit_min_value")
CALENDAR = "cycle_multiple"


@dataclass(frozen=True)
class Group:
    """One supplier's order.

    Attributes:
        supplier: Its name.
        terms: Its `FEES` and `THRESHOLDS` in money, and its `CALENDAR` in years, by role.
        items: Its lines, by row. In them those terms are switched off.
    """

    supplier: str
    terms: Mapping[str, float]
    items: Mapping[int, Item]

    def name_of(self, role: str) -> str:
        """What its items' models call a role."""
        names = (find_model(model).roles[role] for model, _ in self.items.values())
        return next(filter(None, names), role)

    def fee(self, free_freight: bool) -> float:
        """The money that one order costs, whatever is on it."""
        freight = 0 if free_freight else self.terms.get("freight", 0)
        return self.terms.get("supplier_order_cost", 0) + freight

    def line(self, row: int, has_credit: bool) -> Item:
        """In an order that is too small for credit, a line's own threshold is out of reach."""
        model, flat = self.items[row]
        roles = find_model(model).roles
        offers = roles.names("credit_period", "cash_discount")
        threshold = roles["credit_min_order"] or roles["credit_min_value"]
        if has_credit or not threshold or (offers and not any(map(flat.get, offers))):
            return model, flat
        return model, {**flat, threshold: HUGE}

    def on_the_calendar(self, row: int) -> Item:
        """A line with no term of the order but its calendar."""
        model, flat = self.items[row]
        name, step = find_model(model).roles[CALENDAR], self.terms.get(CALENDAR)
        return model, {**flat, name: step} if name and step else flat


class _SupplierTerm(NamedTuple):
    """The same in any model: the n-th parameter with a role that the search applies; or a name."""

    role: str = ""
    position: int = 0
    name: str = ""


def rows_by_supplier(items: Items) -> tuple[dict[str, list[int]], dict[int, str]]:
    """The valid rows of each supplier, and the cause for each row that can join no order."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    causes = {}
    for row, (model, flat) in items.valid.items():
        spec = find_model(model)
        if row not in items.suppliers:
            causes[row] = "It has no supplier."
        elif not spec.supplier_terms:
            causes[row] = (
                f"Its model, {model}, has no term that holds for a whole order. Use a model that "
                f"has one, or give a parameter the role {FEES[0]}."
            )
        elif flat.get(horizon := spec.roles["horizon"]):
            causes[row] = f"Its horizon sets its cycle: remove {horizon}."
        else:
            rows_of[key_of(items.suppliers[row])].append(row)
    spellings: dict[str, str] = {}
    for key, rows in rows_of.items():
        name = items.suppliers[rows[0]]
        if (other := spellings.setdefault("".join(filter(str.isalnum, key)), name)) != name:
            text = f"{name!r} and {other!r} get separate orders. If they are one, spell them alike."
            items.reading.warn("suppliers with similar names", text)
    return {items.suppliers[rows[0]]: rows for rows in rows_of.values()}, causes


def group_of(items: Items, supplier: str, rows: Sequence[int]) -> tuple[Group, dict[int, Item]]:
    """The supplier's order, and each of its items as it would be ordered alone on those terms.

    Raises:
        InputError: If the rows disagree on a term, or have one that no order can be charged.
    """
    agreed = _agreed_terms(items, rows)
    alone, lines = dict[int, Item](), dict[int, Item]()
    for row in rows:
        model, flat = items.valid[row]
        spec = find_model(model)
        flat = {**flat, **{name: x for term, x in agreed.items() if (name := _name_in(spec, term))}}
        alone[row], lines[row] = (model, flat), (model, _as_a_line(spec, flat))
    return Group(supplier, _by_role(agreed), lines), alone


def terms_of(items: Items, rows: Sequence[int]) -> dict[str, float]:
    """Only the `terms` of their `Group`."""
    return _by_role(_agreed_terms(items, rows))


def _by_role(agreed: Mapping[_SupplierTerm, float]) -> dict[str, float]:
    terms: dict[str, float] = {}
    for (role, _, _), level in agreed.items():
        if role:
            terms[role] = terms.get(role, 0) + level
    return terms


@lru_cache(maxsize=4096)
def _term_of(spec: ModelSpec, name: str) -> _SupplierTerm | None:
    """`name` is that of a flat value."""
    owner, _ = owners(spec).get(split_name(name)[0], (None, None))
    if not (owner and owner.supplier_term):
        return None
    if owner.role in (*FEES, *THRESHOLDS, CALENDAR) and owner.unit in (MONEY, TIME):
        return _SupplierTerm(owner.role, spec.roles.names(owner.role).index(name))
    return _SupplierTerm(name=name)


@lru_cache(maxsize=4096)
def _name_in(spec: ModelSpec, term: _SupplierTerm) -> str:
    names = (term.name, *spec.roles.names(term.role))
    return next((name for name in names if _term_of(spec, name) == term), "")


def _agreed_terms(items: Items, rows: Sequence[int]) -> dict[_SupplierTerm, float]:
    """A blank cell takes the value of the supplier's other rows."""
    found: dict[_SupplierTerm, tuple[float, int]] = {}
    for row in rows:
        model, flat = items.valid[row]
        spec = find_model(model)
        for name, level in flat.items():
            if not (term := _term_of(spec, name)):
                continue
            first, first_row = found.setdefault(term, (level, row))
            if level != first:
                here, there = items.sheet.place(row), items.sheet.place(first_row)
                cause = f"The supplier's {name} is {first:g} in {there} and {level:g} in {here}"
                raise InputError(cause, "Make its rows agree")
            _, own = owners(spec)[split_name(name)[0]]
            if (
                not term.role
                and own.unit.kind == "money"
                and not own.unit.goods
                and level != (own.neutral or 0)
            ):
                raise InputError(
                    f"The supplier's {name} is a sum for the whole order, and each line would be "
                    "charged it",
                    f"Give it the role {' or '.join(FEES)}, or remove it",
                )
    return {term: level for term, (level, _) in found.items()}


def _as_a_line(spec: ModelSpec, flat: Mapping[str, float]) -> dict[str, float]:
    """A term is left out where the model allows that, and is else 0."""
    line = {**flat, IN_JOINT_ORDER.name: 1.0}
    for name in spec.supplier_terms:
        if name in flat and (term := _term_of(spec, name)) and term.role:
            each = spec.by_name[name]
            has_no_default = each.optional and each.default is None
            if has_no_default and (each.neutral is not None or term.role == CALENDAR):
                del line[name]
            elif term.role != CALENDAR:  # which no value switches off, so `LossCurves` lifts it
                line[name] = 0.0
    return line
