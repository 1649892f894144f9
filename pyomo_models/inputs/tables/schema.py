"""What a table may give: a model's parameters, and the columns that only tables have."""

from collections.abc import Iterable

from pyomo_models import parameters as p
from pyomo_models.inputs.tables.vocabulary import vocabulary
from pyomo_models.parameters import Parameter
from pyomo_models.roles import Roles


def _columns(*declared: tuple[str, str, p.Unit, p.Range]) -> dict[str, Parameter]:
    return {each[0]: Parameter(*each, optional=True, role=each[0]) for each in declared}


def _texts(names: str) -> dict[str, Parameter]:
    return _columns(*((name, name, p.TERMS, p.ANY) for name in names.split()))


KEYS = _texts("id description supplier currency model")
"""Texts whose header alone shows that its row is the header."""
TEXTS = KEYS | _texts("location stock_unit purchase_unit valid_from valid_to")
"""Columns that are read as text."""
EXTRAS = _columns(
    ("current_order", "today's order size", p.UNITS, p.POSITIVE),
    ("space", "shared storage that a unit takes", p.NUMBER, p.NOT_NEGATIVE),
    ("on_hand", "stock on hand", p.UNITS, p.ANY),
    ("on_order", "stock that is ordered, and has not come", p.UNITS, p.NOT_NEGATIVE),
    ("reorder_level", "stock on hand and on order at which you order", p.UNITS, p.NOT_NEGATIVE),
    ("max_level", "that up to which you order", p.UNITS, p.NOT_NEGATIVE),
)
"""Numbers that a planner may ask for."""
LEVELS = "reorder_level", "max_level"
"""Those of them that only a replay reads."""
PRICE_PARTS = _columns(
    ("unit_price", "a price to pay or to ask", p.MONEY_A_UNIT, p.POSITIVE),
    ("from_quantity", "order size from which the row's price holds", p.UNITS, p.NOT_NEGATIVE),
    ("tier_price", "price from that size", p.MONEY_A_UNIT, p.POSITIVE),
    ("tier_discount", "share off unit_cost from that size", p.SHARE, p.BELOW_ONE),
    ("unit_factor", "units of stock in one purchase unit", p.NUMBER, p.POSITIVE),
)
"""Columns that become prices and price breaks."""
LINE_PARTS = _texts("date year line_kind document") | _columns(
    ("quantity", "units on a line", p.UNITS_A_YEAR, p.ANY),
    ("returned", "units of it that came back, or have been received", p.UNITS_A_YEAR, p.ANY),
)
"""Columns of dated lines: sales, forecasts and open orders. A quantity may name its period."""


class Schema:
    """The columns that one table is searched for.

    Attributes:
        parameters: Those whose values are wanted, by name.
        known: These, the `texts` and, if there is a unit cost, the parts of prices.
        roles: The names in `known`, by role.
        vocabulary: The phrases for all of them.
        has_tiers: Whether price breaks may be spread over columns and rows.
    """

    def __init__(self, parameters: Iterable[Parameter], texts: Iterable[str] = TEXTS) -> None:
        self.parameters = {each.name: each for each in parameters}
        roles = Roles(self.parameters.values())
        parts = PRICE_PARTS.values() if "unit_cost" in roles else ()
        others = [x for x in (*parts, *map(TEXTS.__getitem__, texts)) if x.role not in roles]
        self.known = self.parameters | {x.name: x for x in others if x.name not in self.parameters}
        self.roles = Roles(self.known.values())
        self.vocabulary = vocabulary(*self.parameters.values(), *others)
        self.has_tiers = "unit_cost" in roles and "price_breaks" in roles

    def __getitem__(self, role: str) -> Parameter:
        return self.known[self.roles[role]]
