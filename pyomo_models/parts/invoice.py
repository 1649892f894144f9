"""One price from what the parts declare: the list price, then its tier, then the cash discount.

A part that needs the list price or the order's value takes a named expression of `m._order`, so it
does not matter which part is called first.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters, replace_expressions

from pyomo_models.base.errors import InputError
from pyomo_models.parameters import NUMBER, Parameter
from pyomo_models.parts.algebra import Expr, absent, times
from pyomo_models.parts.base_model import BaseModel, refuse_if_built

IN_JOINT_ORDER = Parameter(
    "in_joint_order",
    "1 if the item follows its supplier's base cycle",
    NUMBER,
    optional=True,
    role="in_joint_order",
)
PACK_ROUNDING = "pack_rounding"
_LATER_CHOICES = ("carriage", "payment", PACK_ROUNDING)


def compose_invoice(m: BaseModel) -> None:
    """Set `m.unit_price` and the order's value, and charge the vendor for the credit it gives."""
    order, tiers = m._order, m.facts.purchase.tiers
    if m.component("C_bd") is not None:
        order.list_price.expr = m.C_bd
    if not m.facts.built_in and m.unit_price.expr is not order.list_price:
        # The builder has stated a price of its own, perhaps from the list price.
        listed = {id(order.list_price): order.list_price.expr}
        order.list_price.expr = replace_expressions(m.unit_price.expr, listed)
    price = order.list_price if tiers is None else tiers.price
    value = price * m.Q
    if tiers is not None and tiers.component("extra") is not None:
        price, value = price + tiers.extra / m.Q, value + tiers.extra
    order.worth.expr = m.facts.order_value = value
    m.unit_price.expr = price * share_paid(m)
    if m.component("payment") is not None:
        rate, units = m.facts.purchase.vendor_credit
        if not absent(rate) and m.vendor.component("vendor_interest") is None:
            m.add_terms("vendor", vendor_interest=-times(m.unit_price, rate, m.payment.due, units))
    _order_choices(m)


def check_whole_order(m: BaseModel, **terms: Expr) -> None:
    """A joint order takes over the supplier's terms. Any other would hold for each of its lines."""
    if m.component(IN_JOINT_ORDER.name) is None:
        return
    theirs = {name for name, each in m.facts.declared.items() if each.supplier_term}
    for role, term in terms.items():
        is_off = absent(term) or (isinstance(term, float) and term == math.inf)
        if not is_off and theirs.isdisjoint(x.name for x in identify_mutable_parameters(term)):
            cause = f"Its {role} holds for a whole order, but is no supplier's term of its model"
            raise InputError(cause, f"State it with a parameter that has the role {role}")


def share_paid(m: BaseModel) -> Expr:
    """What the cash discount leaves of the invoice."""
    return 1 if m.component("payment") is None else 1 - m.payment.discount


def landed_price(m: BaseModel) -> Expr:
    """What a unit costs the buyer, with its freight."""
    return m.unit_price + m.facts.purchase.unit_freight


def _order_choices(m: BaseModel) -> None:
    """A case is named in the order of the blocks: the cycles', the parts', and then the rest."""
    blocks = list(m.component_objects(pyo.Block, descend_into=False))
    first = [m._order, m.buyer, m.vendor, m.limits]
    first += [block for cycle in m.all_cycles for block in cycle.date_cases]
    first += [m.component("stock"), m.facts.purchase.tiers, *map(m.component, _LATER_CHOICES)]
    rank = {id(block): place for place, block in enumerate(first)}
    wanted = sorted(blocks, key=lambda block: rank.get(id(block), len(first)))
    for block in wanted if wanted != blocks else ():
        name = block.local_name
        m.del_component(block)
        m.add_component(name, block)


@contextmanager
def amending(m: BaseModel, part: str) -> Iterator[None]:
    """For a part that an extension may call too: a built model's invoice is composed again."""
    if m.component(PACK_ROUNDING) is not None:
        refuse_if_built(m, f"with packs on a calendar, {part}")
    yield
    if m.facts.built_in:
        compose_invoice(m)
