"""From the symbols of payment terms to a schedule, and from a schedule back to plain words.

The symbols are cut into clauses in every way that `CLAUSES` allows. The terms are read only if
all the cuts that make sense give the same schedule.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.numerals import Ambiguous
from pyomo_models.inputs.terms_words import Due, Token, symbols, tokens_of
from pyomo_models.parameters import DAYS_PER_YEAR

_WHEN = "[#tem0ws]"
CLAUSES = {
    "net": rf"n?/?{_WHEN}/?n?|n?[0w]{{2}}n?",
    "part": rf"d?Pd?/?n?{_WHEN}[nd]?|d?{_WHEN}/?d?Pd?|d?#d?/?[#tem]d?",
    "advance": r"d?p*Pd?p+[wd]?|p+d?Pd?|Pwp|n?p+n?",
    "rest": "b",
}
_MOST_CUTS = 300
_LONGEST_DAYS = 3650
_LIKELY_DISCOUNT = 10


class Schedule(NamedTuple):
    """Shares and discounts are in percent."""

    net: Due = Due()
    discounts: tuple[tuple[float, Due], ...] = ()
    deposit: float = 0
    instalments: tuple[tuple[float, Due], ...] = ()


class _Clause(NamedTuple):
    kind: str
    tokens: list[Token]

    def has(self, wanted: str) -> bool:
        return any(token.symbol in wanted for token in self.tokens)

    @property
    def percent(self) -> float:
        wanted = "P" if self.has("P") else "#"
        return next((float(x.value) for x in self.tokens if x.symbol == wanted), 100.0)

    @property
    def when(self) -> Token:
        return [token for token in self.tokens if token.symbol in _WHEN][-1]

    @property
    def due(self) -> Due:
        symbol, value = self.when
        if symbol == "#" and value % 1:
            raise InputError(f"{value:g} is not a number of days")
        return Due(value) if symbol == "#" else value or Due()


def read_schedule(text: str) -> Schedule:
    if re.match(r"-\s*\d|0\d+$", text):
        raise InputError("this is a code or a negative number, not a number of days")
    tokens = tokens_of(text)
    if re.fullmatch("Pd?,?n?/?[#t]n?", symbols(tokens)) and (off := tokens[0].value) < 100:
        days = _Clause("net", tokens).due.years * DAYS_PER_YEAR
        ways = [f"{off:g}/{within:g} net {days:g}" for within in (days, min(10, days))]
        cause = f"they do not say both when {off:g}% is taken off and when the whole is due"
        raise Ambiguous(cause, [*ways, f"net {days:g}"])
    if symbols(tokens) == "s":
        return Schedule(deposit=100)
    faults: list[InputError] = []
    # Commas usually part the clauses, but not in "2%, 10 days, net 30".
    for attempt in (tokens, [token for token in tokens if token.symbol != ","]):
        found = set()
        cuts = list(itertools.islice(_cuts(attempt, symbols(attempt), 0, set()), _MOST_CUTS))
        if len(cuts) == _MOST_CUTS:
            raise InputError("they can be parted in too many ways")
        for clauses in sorted(cuts, key=len):
            try:
                found.add(_schedule(clauses))
            except InputError as fault:
                faults.append(fault)
        if len(found) == 1:
            return found.pop()
        if found:
            raise Ambiguous("they can be read in several ways", sorted(map(said_back, found)))
    faults.sort(key=lambda fault: not isinstance(fault, Ambiguous))
    raise faults[0] if faults else InputError("they do not say how much is due when")


def _cuts(tokens: list[Token], text: str, at: int, dead: set[int]) -> Iterator[list[_Clause]]:
    while text[at : at + 1] in (",", "/"):
        at += 1
    if at == len(text):
        yield []
    elif at not in dead:
        alive = False
        for end in range(min(at + 7, len(text)), at, -1):
            for kind, pattern in CLAUSES.items():
                if text[end - 1] != "/" and re.fullmatch(pattern, text[at:end]):
                    for rest in _cuts(tokens, text, end, dead):
                        alive = True
                        yield [_Clause(kind, tokens[at:end]), *rest]
        if not alive:
            dead.add(at)


def _schedule(clauses: list[_Clause]) -> Schedule:
    nets, parts, advances, rests = ([c for c in clauses if c.kind == kind] for kind in CLAUSES)
    _check_clauses(nets, advances, rests)
    if len(advances) == len(clauses) > 0 and all(c.percent == 100 for c in advances):
        return Schedule(deposit=100)
    before_rest = clauses[: clauses.index(rests[0])] if rests else [] if nets else clauses
    shares = [c for c in parts if c in before_rest and c.has("P") and not c.has("d")]
    schedule = _in_parts(nets, shares, advances, has_rest=bool(rests))
    offers = [_discount(clause, nets, clauses) for clause in parts if clause not in shares]
    schedule = schedule._replace(discounts=_in_order(offers))
    _check(schedule)
    return schedule


def _check_clauses(nets: list[_Clause], advances: list[_Clause], rests: list[_Clause]) -> None:
    if any(clause.has("d") for clause in advances):
        cause = "a discount for paying in advance has no parameter"
        raise InputError(cause, "Take it off unit_cost")
    repeated = len(nets) > 1 and any(symbols(c.tokens).strip("/") == "#" for c in nets)
    if len({clause.due for clause in nets}) > 1 or repeated or len(rests) > 1:
        raise InputError("they give several times to pay, and not how much is due at each")


def _in_parts(
    nets: list[_Clause], shares: list[_Clause], advances: list[_Clause], has_rest: bool
) -> Schedule:
    """What is paid when, with no discount."""
    deposit = sum(c.percent for c in advances) + sum(c.percent for c in shares if c.has("w"))
    later = sorted(((c.percent, c.due) for c in shares if not c.has("w")), key=_by_time)
    paid = deposit + sum(share for share, _ in later)
    if not nets:
        if not (later and 99 <= paid <= 100.1):  # three times 33%
            raise InputError("they do not say when the whole, or the rest, is due")
        return Schedule(later[-1][1], (), deposit, _in_order(later[:-1]))
    if paid >= 100 or (has_rest and not paid):
        raise InputError("the parts and the balance do not add up to 100%")
    if any(c.percent < _LIKELY_DISCOUNT for c in (shares if has_rest else shares + advances)):
        raise InputError("so small a part could be a discount or a part payment")
    return Schedule(nets[0].due, (), deposit, _in_order(later))


def _in_order(parts: list[tuple[float, Due]]) -> tuple[tuple[float, Due], ...]:
    return tuple(sorted((part for part in parts if part[0]), key=_by_time))


def _by_time(part: tuple[float, Due]) -> float:
    return part[1].years


def _discount(clause: _Clause, nets: list[_Clause], clauses: list[_Clause]) -> tuple[float, Due]:
    percent, due = clause.percent, clause.due
    if clause.has("ns") or not nets:
        raise InputError("they do not say both when the discount ends and when the whole is due")
    has_net = any(each.has("n") for each in nets)
    as_usual = has_net and clause.when.symbol in "#t" and clause.has("/#") and clause.has("/P")
    if percent >= _LIKELY_DISCOUNT and not (clause.has("d") or as_usual):
        raise InputError(f"{percent:g} could be a discount, a part payment or a number of days")
    if not clause.has("P") and not (has_net or clause.has("/")):
        raise InputError("they do not say which number is the discount")
    if 0 < percent < 0.1 and not clause.has("P"):
        raise _share_or_percent(percent, due, nets[0].due, alone=len(clauses) == 2)
    # In "2/10 net 30 EOM", both periods count from the month's end.
    if clause.when.symbol == "#" and clauses[-1] is nets[0] and nets[0].when.symbol == "m":
        due = due._replace(from_month_end=True)
    return percent, due


def _share_or_percent(number: float, due: Due, net: Due, alone: bool) -> Ambiguous:
    """The ways to write it are offered only where two numbers of days say all the rest."""
    days = f"{due.years * DAYS_PER_YEAR:.0f} net {net.years * DAYS_PER_YEAR:.0f}"
    is_simple = alone and not (due.from_month_end or net.from_month_end)
    ways = [f"{100 * number:g}% {days}", f"{number:g}% {days}"] if is_simple else []
    return Ambiguous(f"{number:g} could be {100 * number:g}% or {number:g}%", ways)


def _check(schedule: Schedule) -> None:
    net = schedule.net.years
    if net * DAYS_PER_YEAR > _LONGEST_DAYS:
        raise InputError(f"{net * DAYS_PER_YEAR:,.0f} days is too long a time to pay")
    for percent, due in schedule.discounts:
        if percent >= 100 or due.years > net:
            offer = f"they give {percent:g}% off {_when(due)}"
            fix = "The discount must be below 100%, and its period must not be the longer one"
            raise InputError(f"{offer}, and the whole is due {_when(schedule.net)}", fix)
    for (first, early), (second, late) in itertools.pairwise(schedule.discounts):
        if second >= first or early.years == late.years:
            raise InputError("a later discount must be a smaller one")
    last = min([net, *(due.years for _, due in schedule.discounts)])
    if any(due.years > last for _, due in schedule.instalments):
        raise InputError("a part is due after the balance")


def said_back(schedule: Schedule) -> str:
    """Plain words, which read as the same schedule."""
    if schedule.deposit == 100:
        return "pay in advance, with the order"
    parts = [f"{schedule.deposit:.10g}% with the order"] if schedule.deposit else []
    parts += [f"{share:.10g}% {_when(due)}" for share, due in schedule.instalments]
    offers = [f"{percent:.10g}% off if paid {_when(due)}" for percent, due in schedule.discounts]
    net = _when(schedule.net)
    rest = f"{', '.join(offers)}, or else in full {net}" if offers else net
    if parts:
        return f"pay {', '.join(parts)}, and the rest {'with ' if offers else ''}{rest}"
    return rest if offers else f"pay in full {rest}"


def _when(due: Due) -> str:
    # A day of the month after whole months, as in "2 months, end of month, the 10th".
    count, unit = (due.months, "month") if due.months else (due.days, "day")
    span = f"{count:.10g} {unit}{'' if count == 1 else 's'}"
    if not due.from_month_end:
        return f"within {span}" if count else "on delivery"
    half = f"(which adds half a month: {due.years * DAYS_PER_YEAR:.1f} days on average)"
    if due.months and due.days:
        return f"within {span} of the month's end plus {due.days:.10g} days {half}"
    return f"within {span} of the month's end {half}" if count else f"by the month's end {half}"
