"""Gauss-Legendre quadrature for integrals with no closed form. A built model can refine it."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr, absent
from pyomo_models.parts.base_model import BaseModel, attach, recording_reads

NODES = (8, 12, 16, 24, 32, 48, 64)
"""The rules, from the first that is tried to the finest."""
ACCURACY = 1e-8


class GaussRule(NamedTuple):
    """On 0 to 1. `up_to[i]` and `beyond[i]` weight the integrals before and after `places[i]`."""

    places: list[float]
    weights: list[float]
    up_to: list[list[float]]
    beyond: list[list[float]]


@cache
def gauss_rule(count: int, crowding: int) -> GaussRule:
    """Gauss-Legendre in u, where the place is u^crowding."""
    legendre = np.polynomial.legendre
    x, weights = legendre.leggauss(count)
    basis = np.linalg.inv(legendre.legvander(x, count - 1))
    partial = legendre.legval(x, legendre.legint(basis, lbnd=-1)).T
    u = (x + 1) / 2
    stretch = crowding * u ** (crowding - 1) / 2
    whole, up_to = weights * stretch, partial * stretch
    return GaussRule(*(each.tolist() for each in (u**crowding, whole, up_to, whole - up_to)))


def weighted(weights: Iterable[float], terms: Sequence[Expr]) -> Expr:
    return sum(w * term for w, term in zip(weights, terms, strict=True) if not absent(term))


def integral(m: BaseModel, recipe: Callable[[int], Expr]) -> Expr:
    """A named expression for `recipe(nodes)`, so that a finer rule can take its place."""
    named = attach(m, "integral", pyo.Expression(expr=recipe(m.facts.nodes)))
    m.facts.integrals.append((named, recipe))
    return named


def finer(nodes: int) -> int | None:
    return next((count for count in NODES if count > nodes), None)


def use_nodes(m: BaseModel, nodes: int) -> None:
    m.facts.nodes = nodes
    with recording_reads():
        for named, recipe in m.facts.integrals:
            named.expr = recipe(nodes)
