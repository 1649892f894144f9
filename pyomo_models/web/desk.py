"""A dated plan on the server. The page holds the buyer's changes, and sends them with each call."""

from typing import Any, NamedTuple

from werkzeug.exceptions import BadRequest

from pyomo_models.base.errors import InputError
from pyomo_models.orders.shown.account import ShownAccount
from pyomo_models.orders.shown.contents import Contents, changed_account

DESK = "desk"
_MOST_REMEMBERED = 500


class Refused(NamedTuple):
    key: tuple[str, int]
    why: str


class Desk:
    """It remembers each supplier's latest changes, so that only new ones are worked out."""

    def __init__(self, planned: Contents) -> None:
        self.planned = planned
        self._latest: dict[int, tuple[dict[int, float], ShownAccount]] = {}

    def changed(self, changes: Any) -> tuple[Contents, list[Refused]]:
        """Each change is an item's id, which of that id's rows, and its units today.

        One that cannot be made is left out. Of several that cannot go together, the later are.
        """
        if not isinstance(changes, list) or not all(map(_is_a_change, changes)):
            raise BadRequest("A change is an item, its row and a quantity.")
        wanted: dict[int, dict[int, float]] = {}
        keys, refused = {}, list[Refused]()
        for name, row, units in changes:
            if place := self.planned.places.get((name, row)):
                wanted.setdefault(place[0], {})[place[1]] = units
                keys[place] = name, row
            else:
                refused.append(Refused((name, row), f"{name} is not in this plan."))
        accounts = {}
        for at, own in wanted.items():
            try:
                accounts[at] = self._account(at, own)
            except InputError:
                taken: dict[int, float] = {}
                for item, units in own.items():
                    try:
                        accounts[at] = self._account(at, taken | {item: units})
                        taken[item] = units
                    except InputError as error:
                        refused.append(Refused(keys[at, item], str(error)))
        return self.planned.with_accounts(accounts), refused

    def _account(self, at: int, quantities: dict[int, float]) -> ShownAccount:
        latest = self._latest.get(at)
        if not latest or latest[0] != quantities:
            if len(self._latest) >= _MOST_REMEMBERED:
                self._latest.clear()
            account = changed_account(self.planned.accounts[at], quantities)
            self._latest[at] = latest = quantities, account
        return latest[1]


def _is_a_change(change: Any) -> bool:
    kinds = [*map(type, change)] if isinstance(change, list) else []
    return kinds in ([str, int, int], [str, int, float])
