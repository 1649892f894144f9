"""Place the advised orders one by one, sell first in, first out, and add up what happens.

It imports nothing from the product. Where orders are uneven, it runs many shops side by side, each
of which starts with a different part of a pack left over.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

import numpy as np

_STEPS, _SHOPS = 160, 300
_SLIP = 1e-9


@dataclass
class Cycle:
    """What one cycle did in each shop. `stock`, `sales` and `waiting` have a row for each step."""

    order: np.ndarray
    lots: np.ndarray
    """What is left of each delivery, the oldest first."""
    backlog: np.ndarray
    filled_at_once: np.ndarray
    stock: np.ndarray
    sales: np.ndarray
    waiting: np.ndarray
    lost: np.ndarray
    aged: np.ndarray
    peak: np.ndarray
    oldest: float

    @property
    def net(self):
        return self.lots.sum(axis=0) - self.backlog


class Shop:
    """`advice` has T, Q and n; and P, t1, safety_stock and the pack counts where they apply."""

    def __init__(self, values, advice):
        self.v, self.advice = defaultdict(float, values), advice
        v, self.T, self.safety = self.v, advice["T"], advice.get("safety_stock") or 0.0
        self.price = advice.get("P") or v["price"]
        self.appeal = self.price ** -v["price_elasticity"] if self.price else 1.0
        self.run_out = advice.get("t1", self.T)
        self.sizes = [advice["Q"]] * 2
        if advice.get("most_packs"):
            self.sizes = [advice[x] * v["order_multiple"] for x in ("fewest_packs", "most_packs")]
        self.is_short = self.run_out < self.T * (1 - 1e-7)
        self.dt = self.T / _STEPS
        self.times = (np.arange(_STEPS) + 0.5) * self.dt
        late = np.linspace(self.run_out, self.T, 2001)
        self.planned_backlog = np.trapezoid(self.demand(late) * self._stays(late), late)
        self.opening, self.cycle = self._run()

    def demand(self, t):
        v = self.v
        base = v["demand"] - v["price_slope"] * self.price + v["demand_trend"] * t
        return base * np.exp(v["demand_growth"] * t) * self.appeal

    def _stays(self, t):
        return 1 / (1 + self.v["impatience"] * (self.T - t))

    def _run(self):
        """The net stock before the last of a few cycles, and that cycle."""
        smaller, larger = self.sizes
        pack, Q = larger - smaller, self.advice["Q"]
        phase = (np.arange(_SHOPS) + 0.5) / _SHOPS if pack else np.array([0.5])
        ahead = pack * (phase - 0.5 if self.is_short else phase)
        reserve = self.safety + ahead - self.planned_backlog
        lots, backlog = np.maximum(reserve, 0)[None], np.maximum(-reserve, 0)
        for _ in range(2 + math.ceil((self.safety + pack) / Q)):
            opening = lots.sum(axis=0) - backlog
            if self.is_short:  # keep the total so far nearest to the mean
                order = np.where(ahead + smaller - Q >= -pack / 2, smaller, larger)
                ahead = ahead + order - Q
            elif pack:
                trial = self._step(lots, backlog, np.full(_SHOPS, smaller))
                order = np.where(trial.net >= self.safety, smaller, larger)
            else:  # what the safety stock lost is made good, sooner or later
                order = Q + self.safety - opening
            cycle = self._step(lots, backlog, order)
            lots, backlog = cycle.lots, cycle.backlog
        return opening, cycle

    def _step(self, lots, backlog, order):
        v, dt, rate = self.v, self.dt, self.v["production_rate"]
        # What is beyond the cycle's own needs is a reserve, which is not on show.
        hidden = 0 if self.is_short else lots.sum(axis=0) + order - self.advice["Q"]
        at_once = np.minimum(backlog, 0 if rate else order)
        lots = np.vstack([lots, np.zeros(len(order)) if rate else order - at_once])
        backlog, to_make = backlog - at_once, order if rate else 0 * order
        ages = self.T * np.arange(len(lots))[::-1, None]
        stock, sales, waiting = np.zeros((3, _STEPS, len(order)))
        lost, aged = np.zeros((2, len(order)))
        peak, oldest = lots.sum(axis=0), 0.0
        for step, t in enumerate(self.times):
            before, made = lots, np.minimum(to_make, rate * dt)
            filled, to_make = np.minimum(backlog, made), to_make - made
            lots = lots * self._surviving(ages + t - dt / 2, ages + t)
            lots[-1] += made - filled
            asked = self.demand(t) * dt
            shown = np.maximum(lots.sum(axis=0) - (made + asked) / 2 - hidden, 0)
            wanted = asked + v["stock_effect"] * self.appeal * shown * dt
            taken = np.clip(wanted - (np.cumsum(lots, axis=0) - lots), 0, lots)
            lots = (lots - taken) * self._surviving(ages + t, ages + t + dt / 2)
            missed = np.maximum(wanted - taken.sum(axis=0), 0)
            waiting[step], backlog = backlog, backlog - filled + missed * self._stays(t)
            waiting[step] = (waiting[step] + backlog) / 2
            lost += missed * (1 - self._stays(t))
            middle = (before + lots) / 2
            stock[step], sales[step] = middle.sum(axis=0), taken.sum(axis=0) + filled
            aged += (middle * (ages + t)).sum(axis=0) * dt
            peak = np.maximum(peak, lots.sum(axis=0))
            oldest = np.max((ages + t - dt / 2) * (taken > 0.01 * asked), initial=oldest)
        return Cycle(
            order, lots, backlog, at_once, stock, sales, waiting, lost, aged, peak, float(oldest)
        )

    def _surviving(self, young, old):
        v, shape = self.v, self.v["decay_shape"] or 1
        hazard = [np.maximum(age - v["fresh_period"], 0) ** shape for age in (young, old)]
        return np.exp(-v["decay"] * (hazard[1] - hazard[0]))

    def value(self, size, tier_of=None):
        """By the price list. `tier_of` is the order whose tier is counted on."""
        v, tier_of = self.v, (tier_of or size) * (1 + _SLIP / 10)
        tiers = [(0, v["unit_cost"]), *(v["price_breaks"] or v["incremental_breaks"] or ())]
        tiers = [tier for tier in tiers if tier[0] <= tier_of]
        if v["price_breaks"]:
            return tiers[-1][1] * size
        return sum(price * (b - a) for (a, price), (b, _) in pairwise([*tiers, (size, 0)]))

    @property
    def least_value(self):
        return min(map(self.value, self.sizes))

    def faults(self, by_calendar):
        """What cannot be placed or kept as advised, but for the terms on a whole order's value."""
        v, cycle, (smaller, larger), T = self.v, self.cycle, self.sizes, self.T
        slack = 2e-3 * larger  # the steps' error
        z = NormalDist().inv_cdf(v["service_level"] or 0.5)
        safety = z * v["demand_sd"] * math.sqrt(v["lead_time"] + (T if by_calendar else 0))
        made_good = self.safety * (1 - self._surviving(0, 3 * T + self.safety / self.demand(0)))
        drift = np.mean(cycle.order) - self.advice["Q"] - np.mean(cycle.net - self.opening)
        reserve = self.safety + larger - smaller
        is_true = {
            "whole packs": all(_is_whole(x, v["order_multiple"]) for x in self.sizes),
            "the calendar": _is_whole(T, v["cycle_multiple"]),
            "min_order": smaller >= v["min_order"] * (1 - _SLIP) and smaller > 0,
            "max_order": larger <= (v["max_order"] or math.inf) * (1 + _SLIP),
            "min_cycle": T >= v["min_cycle"] * (1 - _SLIP),
            "storage_cap": cycle.peak.max() <= (v["storage_cap"] or math.inf) + slack + made_good,
            "shelf life": max(cycle.oldest, T) <= (v["max_cycle"] or math.inf) * (1 + _SLIP),
            "safety stock": math.isclose(self.safety, safety, rel_tol=1e-9, abs_tol=1e-9),
            "no shortage beside safety stock": not (self.is_short and safety),
            "stock lasts": self.is_short or cycle.net.min() >= self.safety - slack - made_good,
            "the mean order": abs(drift) <= slack + self.inexactness * reserve,
        }
        return [name for name, holds in is_true.items() if not holds]

    @property
    def inexactness(self):
        """The share of a reserve that decays or goes unserved in a cycle, at the most."""
        age = 2 * self.T + (self.safety + self.sizes[1] - self.sizes[0]) / self.demand(0)
        spoiled = 1 - self._surviving(age - self.T, age)
        return spoiled + self.v["impatience"] * (self.T - self.run_out) / 4

    def offers(self, has_credit):
        """Each is a discount and its instalments."""
        v = self.v
        deposit = [(v["deposit"], -v["lead_time"])]
        if not has_credit or self.sizes[0] < v["credit_min_order"] * (1 - _SLIP / 10):
            return [(0, [*deposit, (1 - v["deposit"], 0)])]
        early = [*deposit, *(v["instalments"] or ())]
        balance = 1 - sum(share for share, _ in early)
        found = [(0, [*early, (balance, v["credit_period"])])]
        if v["cash_discount"]:
            in_time = [(share, min(due, v["discount_period"])) for share, due in early]
            found.append((v["cash_discount"], [*in_time, (balance, v["discount_period"])]))
        return found

    def profit(self, has_credit):
        """For a cycle, under the best offer that fits the budget, before a supplier's fees."""
        dearest, budget = max(map(self.value, self.sizes)), self.v["order_budget"] or math.inf
        return max(
            (
                self._profit(discount, parts)
                for discount, parts in self.offers(has_credit)
                if dearest * (1 - discount) <= budget * (1 + _SLIP)
            ),
            default=-math.inf,
        )

    def _profit(self, discount, instalments):
        v, c, dt, Q = self.v, self.cycle, self.dt, self.advice["Q"]
        u = self.value(Q, self.sizes[0]) / Q * (1 - discount)
        used = c.order - (c.net - self.opening)
        # What is still there at the end was paid for long ago.
        reserve = 0 if self.is_short else c.net
        held, turning = c.stock.sum(axis=0) * dt, np.maximum(c.stock - reserve, 0)
        financed = earned = 0
        for share, due in instalments:
            lead = due - v["customer_credit"]
            unpaid = np.clip((self.times + dt / 2 - lead) / dt, 0, 1)
            financed += share * (unpaid @ turning * dt + max(-lead, 0) * Q + reserve * self.T)
            earned += share * np.maximum(lead - self.times, 0) @ c.sales
            earned += share * max(lead, 0) * c.filled_at_once
        lead = sum(share * due for share, due in instalments) - v["customer_credit"]
        sold = c.sales.sum(axis=0) + c.filled_at_once
        if self.is_short:  # those who still wait are sold to at the next delivery
            sold = sold + self.opening - c.net
        profit = (
            self.price * sold
            - u * used
            - v["order_cost"]
            - (v["holding_cost"] + u * v["holding_rate"]) * held
            - v["holding_growth"] * c.aged
            - v["backorder_cost"] * c.waiting.sum(axis=0) * dt
            - v["lost_sale_cost"] * c.lost
            - u * v["cost_of_capital"] * (held - lead * Q)
            + (self.price or u) * v["interest_earned"] * earned
            - u * v["interest_charged"] * financed
        )
        if cost := v["production_cost"]:
            n = self.advice["n"]
            share = (n - 1) * (1 - v["utilisation"]) + v["utilisation"]
            waits = Q * self.T / 2 if v["backorder_cost"] else turning.sum(axis=0) * dt
            profit += (u - cost) * Q - v["setup_cost"] / n
            profit -= cost * v["vendor_holding_rate"] * share * waits
        return float(np.mean(profit))

    def tolerance(self):
        """For a cycle: the steps' error, and the second-order terms that docs/orders.md names."""
        v, pack = self.v, self.sizes[1] - self.sizes[0]
        unit = v["unit_cost"] + v["lost_sale_cost"] + self.price
        of_decay = 0.15 * self.inexactness * (self.safety + pack) * unit
        rates = v["holding_rate"] + v["cost_of_capital"] + v["interest_charged"] + v["decay"]
        of_runs = v["unit_cost"] * rates * pack**2 / (8 * (v["production_rate"] or math.inf))
        nonlinear = v["holding_growth"] * self.T + v["stock_effect"] * self.appeal * unit
        of_spread = nonlinear * pack**2 / (8 * self.demand(0))
        return 3e-5 * unit * self.advice["Q"] + of_decay + of_runs + of_spread


def _is_whole(amount, step):
    return not step or abs(amount / step - round(amount / step)) <= 1e-7


def audit(lines, objective, base_cycle=None):
    """The faults of one supplier's orders. `lines` are pairs of an item's values and its advice.

    With a `base_cycle` they are ordered together. The objective is a profit if there are prices.
    """
    shops = [Shop(values, advice) for values, advice in lines]
    terms, fee_cycle = shops[0].v, base_cycle or shops[0].T
    by_calendar = bool(base_cycle or terms["cycle_multiple"])
    faults = [fault for shop in shops for fault in shop.faults(by_calendar)]
    in_every_order = [shop for shop in shops if shop.advice.get("every", 1) == 1]
    least = sum(shop.least_value for shop in in_every_order) * (1 + _SLIP / 10)
    if least < terms["min_order_value"]:
        faults.append("min_order_value")
    is_free = 0 < terms["free_freight_from"] <= least
    fees = terms["supplier_order_cost"] + (0 if is_free else terms["freight"])
    has_credit = least >= terms["credit_min_value"]
    profit = sum(shop.profit(has_credit) / shop.T for shop in shops) - fees / fee_cycle
    tolerance = sum(shop.tolerance() / shop.T for shop in shops)
    if terms["horizon"]:
        cycles = range(round(terms["horizon"] / fee_cycle))
        years = sum(fee_cycle * math.exp(terms["inflation"] * k * fee_cycle) for k in cycles)
        profit, tolerance = years * profit, years * tolerance
    stepped = profit if any(shop.price for shop in shops) else -profit
    if not abs(stepped - objective) <= tolerance:
        faults.append(f"the objective is {stepped:.2f} ± {tolerance:.2f}, not {objective:.2f}")
    return faults
