"""Numbers and policies in a planner's words. The terminal and the report share them."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from pyomo_models.output.choices import actions
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.parts.algebra import JUST_BELOW
from pyomo_models.parts.cycle_limits import IN_WORDS
from pyomo_models.solving.case import Case
from pyomo_models.solving.result import Result

NO_ORDER = "No order is advised: the best policy only comes as near to none as it may."
_WHOSE = {"all": "", "buyer": " for the buyer", "vendor": " for the vendor"}


def number(value: float, decimals: int = 2, figures: int = 3) -> str:
    """With `decimals` places, or more where a small value needs them to show `figures` digits."""
    if value and math.isfinite(value):
        if not 1e-7 < abs(value) < 1e16:
            return f"{value:.3g}"
        decimals = max(decimals, figures - 1 - math.floor(math.log10(abs(value))))
    return f"{value + 0.0:,.{decimals}f}"


def units(value: float) -> str:
    is_whole = value >= 0.5 and math.isfinite(value) and abs(value - round(value)) < 1e-7
    return number(round(value), 0, 1) if is_whole else number(value, 1).removesuffix(".0")


def days(years: float) -> str:
    return f"{number(years * DAYS_PER_YEAR)} days"


def span(years: float) -> str:
    """A rough length of time."""
    for size, name in ((1, "years"), (DAYS_PER_YEAR, "days"), (24 * DAYS_PER_YEAR, "hours")):
        if years * size >= 2:
            return f"{years * size:,.0f} {name}"
    if not years:
        return "0"
    minutes = years * 24 * 60 * DAYS_PER_YEAR
    return f"{minutes:.0f} minutes" if minutes >= 10 else f"{minutes:.2g} minutes"


def measure(result: Result) -> str:
    """Such as "joint profit"."""
    kind = "profit" if result.sense == "maximize" else "cost"
    return f"joint {kind}" if "vendor" in result.parties else kind


def period(result: Result) -> str:
    return "a year" if result.horizon is None else "over the horizon"


def _just_under(order: float) -> bool:
    """Whether it is held a hair below a threshold, which rounding would hide."""
    threshold = order / JUST_BELOW
    return abs(threshold - float(f"{threshold:.7g}")) < 1e-13 * threshold


def decision(result: Result, name: str, level: float) -> str:
    """One of the model's own decisions, with its unit."""
    unit = result.decisions.get(name, {}).get("unit", "")
    if unit == "years":
        return f"{name} = {days(level)}"
    if unit.startswith("share"):
        return f"{name} = {100 * level:.4g}%{unit.removeprefix('share')}"
    return f"{name} = {level:,.6g}" + ("" if unit in ("", "number", "whole number") else f" {unit}")


def own_decisions(result: Result) -> list[str]:
    """A line for each meaning, with the decisions that have it."""
    groups: dict[str, list[str]] = {}
    for name, level in result.variables.items():
        meaning = result.decisions.get(name, {}).get("meaning", "")
        groups.setdefault(meaning, []).append(decision(result, name, level))
    return [
        f"{meaning[0].upper()}{meaning[1:]}: {', '.join(parts)}." if meaning else ", ".join(parts)
        for meaning, parts in groups.items()
    ]


def _symbol(result: Result, name: str) -> str:
    """What goes before a figure. A buyer needs no letter for it."""
    return "" if result.for_planners else f"{name} = "


def brief_policy(result: Result, policy: Mapping[str, float]) -> str:
    parts = _in_words(result, policy) if result.for_planners else _in_symbols(result, policy)
    return ", ".join(parts + [decision(result, n, policy[n]) for n in [*result.decisions][:2]])


def _in_words(result: Result, policy: Mapping[str, float]) -> list[str]:
    parts = [f"every {days(policy['T'])}"]
    if "Q" in policy:
        under = "just under " if _just_under(policy["Q"]) else ""
        parts = [f"{under}{_goods(policy['Q'])} {parts[0]}"]
    if "n" in policy and result.decides_n:
        noun = "order" if result.horizon else "shipment" if "vendor" in result.parties else "cycle"
        parts.append(f"{policy['n']:g} {noun}{'' if policy['n'] == 1 else 's'}")
    prices = {"P": "sold at", "C_bd": "bought at"}
    return parts + [f"{verb} {number(policy[n])}" for n, verb in prices.items() if n in policy]


def _goods(size: float) -> str:
    return f"{units(size)} {'unit' if units(size) == '1' else 'units'}"


def _in_symbols(result: Result, policy: Mapping[str, float]) -> list[str]:
    parts = [f"T = {days(policy['T'])}"]
    if "Q" in policy:
        parts.insert(0, f"Q {'<' if _just_under(policy['Q']) else '='} {units(policy['Q'])}")
    if "n" in policy and result.decides_n:
        parts.insert(0, f"n = {policy['n']:g}")
    return parts + [f"{n} = {number(policy[n])}" for n in ("P", "C_bd") if n in policy]


def recommendation(result: Result) -> list[str]:
    if not result.advises_an_order:
        return [NO_ORDER]
    policy, lines = result.policy, _order(result)
    n, named = policy["n"], partial(_symbol, result)
    if result.horizon is not None:
        lines.append(f"That is {named('n')}{n:g} order{'' if n == 1 else 's'} over the horizon.")
    elif result.decides_n and "vendor" in result.parties:
        shipments = "shipment" if n == 1 else "shipments"
        lines.append(f"The vendor sends each production run in {named('n')}{n} {shipments}.")
    elif result.decides_n:
        lines.append(f"The model's n is {n}." if result.for_planners else f"n = {n}.")
    if "P" in policy:
        lines.append(f"Sell at {named('P')}{number(policy['P'])} a unit.")
    if "C_bd" in policy:
        lines.append(
            f"The negotiated purchase price is {named('C_bd')}{number(policy['C_bd'], 3)}."
        )
    lines += [*own_decisions(result), *_stock(result), *_payment(result)]
    if spoiled := result.spoiled:
        share, yearly = 100 * spoiled / policy["Q"], units(spoiled / policy["T"])
        lines.append(f"{units(spoiled)} units spoil each cycle ({share:.2g}%), {yearly} a year.")
    return lines


def packs(fewest: float, most: float) -> str:
    """Such as "12 or 13 packs"."""
    counts = f"{fewest:,.0f}" if fewest == most else f"{fewest:,.0f} or {most:,.0f}"
    return f"{counts} {'pack' if most == 1 else 'packs'}"


def _order(result: Result) -> list[str]:
    policy, stock = result.policy, result.stock
    every = f"every {_symbol(result, 'T')}{days(policy['T'])}"
    if "Q" not in policy:
        return [f"Order {every}."]
    size = _symbol(result, "Q") + _goods(policy["Q"])
    if "most_packs" not in stock:
        edge = " Stay just under that size: at it, the terms change."
        return [f"Order {size} {every}.{edge if _just_under(policy['Q']) else ''}"]
    count = packs(stock["fewest_packs"], stock["most_packs"])
    if stock["fewest_packs"] == stock["most_packs"]:
        return [f"Order {count}, {size}, {every}."]
    if stock.get("backlog"):
        rule = "whichever keeps the total so far nearest to that"
    elif result.safety_stock:
        rule = "the larger whenever the smaller would leave less than the safety stock"
    else:
        rule = "the larger whenever the smaller would not last until the next delivery"
    return [f"Order {count} {every}, for a mean of {size}.", f"Take {rule}."]


def _stock(result: Result) -> list[str]:
    stock, lines = result.stock, []
    position = "stock on hand and on order"
    if "made_until" in stock:
        running, peak = days(stock["made_until"]), units(stock["peak"])
        lines.append(f"Production runs for {running}, and stock peaks at {peak}.")
    if stock.get("backlog"):
        lost = f", and {units(stock['lost'])} sales are lost" if stock.get("lost") else ""
        lines.append(f"Each cycle {units(stock['backlog'])} units wait for the next order{lost}.")
        position += ", less the backlog,"
    kept = result.safety_stock
    safety = f", of which {units(kept)} are safety stock" if kept else ""
    if result.order_up_to is not None:
        level = units(result.order_up_to)
        lines.append(f"On each order day, bring {position} up to {level} units{safety}.")
    elif result.reorder_point is not None:
        lines.append(f"Order when {position} falls to {units(result.reorder_point)} units{safety}.")
    if result.fill_rate_reached is not None:
        lines.append(f"That meets {_nearly_all(result.fill_rate_reached)} of demand from stock.")
    return lines


def _nearly_all(share: float) -> str:
    """Normal demand has no upper end, so no share is rounded up to the whole."""
    return "over 99.999%" if share > 0.99999 else f"{round(100 * share, 2 + (share > 0.999)):g}%"


def when(due: float) -> str:
    day = round(abs(due) * DAYS_PER_YEAR, 1)
    if not day:
        return "on delivery"
    return f"on day {day:g}" if due > 0 else f"{day:g} days before delivery"


def _payment(result: Result) -> list[str]:
    pay = result.payment
    if not pay["unit_price"]:
        return []
    if "due" not in pay:
        freight = pay.get("unit_freight")
        landed = f", and freight and duty add {freight:,.6g}" if freight else ""
        return [f"The price is {pay['unit_price']:,.6g} a unit{landed}."]
    date, parts = when(pay["due"]), pay.get("instalments", ())
    if len(parts) > 1:
        date = "in parts: " + ", ".join(f"{100 * p['share']:.4g}% {when(p['due'])}" for p in parts)
    elif pay["due"] > 0:
        remains = pay["due"] < result.stock.get("runs_out", result.policy["T"])
        date += ", while stock remains" if remains else ", after it has sold out"
    if not pay.get("credit_given", True):
        date += ": the order is too small for credit"
    lines = [f"Terms, as read: {pay['terms'].rstrip('.')}."] if "terms" in pay else []
    lines.append(f"Pay {pay['unit_price']:,.6g} a unit {date}.")
    if freight := pay.get("unit_freight"):
        day = when(pay["unit_freight_due"])
        lines.append(f"Freight and duty add {freight:,.6g} a unit, paid {day}.")
    if "discount_offered" in pay:
        rate, taken = pay["discount_yearly_rate"], pay["discount_taken"]
        verb, earns = ("Take", ": paying early earns") if taken else ("Skip", ", which would earn")
        worth = "" if rate is None else f"{earns} {100 * rate:.1f}% a year"
        lines.append(f"{verb} the {100 * pay['discount_offered']:g}% discount{worth}.")
        if len(parts) > 1:
            lines.append("The discount is counted on the whole invoice, the earlier parts too.")
    return lines


def proof(result: Result) -> str:
    ranges = [
        f"{name} from {span(low)} to {span(high)}"
        if name == "T" or result.decisions.get(name, {}).get("unit") == "years"
        else f"{name.removeprefix('limits.')} from {low:.3g} to {float(f'{high:.4g}'):,.10g}"
        for name, (low, high) in result.search_box.items()
    ]
    box = f"every case, with {', '.join(ranges)}" if ranges else "every case"
    if result.status == "optimal":
        if result.fixed and not ranges:
            return "Evaluated: the fixed values leave nothing to search."
        given = " given the fixed values" if result.fixed else ""
        if "limits.periods" in result.search_box:
            given += " among orders at a fixed interval"
        beyond = ", and beyond" if result.proved_everywhere and ranges else ""
        return f"Optimal{given}: proved to 1e-6 over {box}{beyond}."
    gap = "" if result.gap is None else f" (gap {result.gap:.1e})"
    return f"Best found, not proved{gap}. The search was over {box}."


def limits(result: Result) -> list[str]:
    """A line for each binding limit."""
    lines = dict.fromkeys(result.binding, "")
    for entry in result.worth:
        step = f"1 {entry['unit']}" if entry["unit"] else f"{entry['step']:g}"
        way = "lowering" if entry["step"] < 0 else "raising" if entry["unit"] else "relaxing"
        worth = f": {way} it by {step} is worth {number(entry['gain'])} {period(result)}"
        if "buyer_gain" in entry:
            worth += f" in all, and {number(entry['buyer_gain'])} to the buyer"
        lines[entry["limit"]] = worth
    return [f"{IN_WORDS.get(name, name)}{worth}" for name, worth in lines.items()]


def case_words(result: Result, label: str | None, choices: Mapping[str, Any]) -> str:
    if result.for_planners and choices:
        return actions(Case(**choices), result.price_breaks)
    return "" if result.for_planners and result.assumes_payment else label or ""


def case_line(result: Result) -> list[str]:
    if not (result.for_planners and (result.choices or result.assumes_payment)):
        return [f"Case: {result.case}."] if result.case else []
    words = actions(Case(**result.choices), result.price_breaks, result.policy.get("Q"))
    return [] if words in ("", actions(Case(offer="on delivery"))) else [f"In short: {words}."]


def alternatives(result: Result, most_cases: int | None = None) -> list[tuple[str, str, str]]:
    """What differs, the policy, and the loss."""
    seen, cases = {case_words(result, result.case, result.choices)}, []
    for each in result.alternatives:
        words = case_words(result, each["case"], each.get("choices", {}))
        # An order just short of a threshold is the edge of a choice that nobody would make.
        is_edge = words in seen or _just_under(each["policy"].get("Q", 1.0))
        if each["kind"] == "case" and not (is_edge and result.for_planners):
            seen.add(words)
            cases.append((words, each))
    counts = [(_other_n(result, x), x) for x in result.alternatives if x["kind"] == "n"]
    return [
        (words, brief_policy(result, each["policy"]), number(each["loses"]) + _WHOSE[each["whose"]])
        for words, each in cases[:most_cases] + counts
    ]


def _other_n(result: Result, entry: Mapping[str, Any]) -> str:
    what = "order" if result.horizon else "shipment"
    return f"one {what} {'more' if entry['policy']['n'] > result.policy['n'] else 'fewer'}"


def comparisons(result: Result) -> list[str]:
    """Against the free optimum, and against deciding independently."""
    lines = []
    if best := result.optimum:
        if "saving" in best:
            name = "optimum" if best["status"] == "optimal" else "best policy found"
            policy = brief_policy(result, best["policy"])
            saving = number(round(best["saving"], 9))
            lines.append(f"The {name} ({policy}) saves {saving} a year.")
        else:
            lines.append(f"With nothing fixed the model is {best['status']}.")
    if both := result.coordination:
        percent = "" if (share := both["gain_percent"]) is None else f" ({number(share, 2, 2)}%)"
        gains = ", ".join(f"{party} {gain:+,.2f}" for party, gain in both["gains"].items())
        lines.append(f"Gain over deciding independently: {number(both['gain'])}{percent}; {gains}.")
        if (shares := both["proportional_shares"]) and result.decision == "joint":
            parts = ", ".join(f"{party} {number(share)}" for party, share in shares.items())
            lines.append(f"Shared in the independent proportions: {parts}.")
    if result.gross_margin_ratio is not None and "vendor" in result.parties:
        lines.append(f"Gross margin ratio: {100 * result.gross_margin_ratio:.2f}%.")
    return lines


def breakdown(result: Result) -> dict[str, list[tuple[str, str]]]:
    """Each party's terms. One that belongs to neither stands under "other"."""
    parties: dict[str, list[tuple[str, str]]] = {}
    for name, amount in result.terms.items():
        party = result.charged_to.get(name, "other")
        label = (name.removeprefix("vendor_") if party == "vendor" else name).replace("_", " ")
        parties.setdefault(party, []).append((label, number(amount, 2, 2)))
    return parties


def failure(result: Result) -> list[str]:
    lines = [f"{result.status.capitalize()}. {result.message}"]
    names = [IN_WORDS.get(name, name) for name in result.conflict]
    if len(names) == 1:
        lines.append(f"This cannot hold: {names[0]}. Relax it.")
    elif names:
        lines.append(f"These conflict: {', '.join(names)}. Relax one of them.")
    return lines
