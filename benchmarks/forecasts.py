"""`python -m benchmarks.forecasts [SALES]`: the forecast's speed, and its errors on a held-out end.

The errors are set beside those of statsforecast, if that is installed.
"""

import importlib.util
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy
import pandas

from benchmarks import sales as histories
from benchmarks.measure import Targets
from pyomo_models.forecasting.forecast import Forecast
from pyomo_models.inputs.instance import entries_from
from pyomo_models.orders.reading import read_items
from pyomo_models.orders.reading.history import learn, pasts_of
from pyomo_models.orders.request import OrderRequest

MEASURES = {
    "mean absolute error": lambda errors: abs(errors).mean(),
    "root mean squared error": lambda errors: numpy.sqrt((errors**2).mean()),
}


def _theirs(known, year, ahead):
    """By method, item and period. Its ETS takes no season of over 24 periods."""
    from statsforecast.models import IMAPA, TSB, AutoETS, SeasonalNaive

    methods = {
        "ETS": AutoETS(season_length=year if year <= 24 else 1),
        "seasonal naive": SeasonalNaive(year if known.shape[1] >= year else 1),
        "TSB": TSB(0.1, 0.1),
        "IMAPA": IMAPA(),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {
            name: numpy.maximum([method.forecast(y=own, h=ahead)["mean"] for own in known], 0)
            for name, method in methods.items()
        }


def accuracy(targets, sales):
    year = 12 if histories.is_monthly(sales) else 365.25 / 7
    for ahead in (6, 12) if year == 12 else (8, 13, 26):
        table = sales.to_numpy()
        known, held_out = numpy.split(table[table[:, :-ahead].any(1)], [-ahead], 1)
        ours, theirs = Forecast(known.T, year).demand(ahead).T, _theirs(known, round(year), ahead)
        for name, measure in MEASURES.items():
            least, best = min((measure(x - held_out), method) for method, x in theirs.items())
            ratio = measure(ours - held_out) / least
            targets.at_most(f"the last {ahead} periods: {name} over that of {best}", ratio, 1.03)


def speed(targets, folder, sales):
    sales = histories.resized(sales, 10_000, sales.shape[1])
    pandas.DataFrame({"id": sales.index, "unit_cost": 5}).to_csv(folder / "items.csv", index=False)
    lines = sales.stack().rename_axis(["id", "date"]).rename("quantity")
    lines[lines > 0].to_csv(folder / "lines.csv", float_format="%g")
    costs = entries_from({"order_cost": 5, "holding_rate": 0.2}, "{name}")
    for layout, path in (
        ("a column for each week", histories.write(sales, folder / "wide.csv")),
        ("a line for each week's sales", folder / "lines.csv"),
    ):
        request, ratios = (
            OrderRequest(today=histories.day_after(sales), history=[path], values=costs),
            [],
        )
        for _ in range(3):
            began = time.perf_counter()
            items, read = read_items(folder / "items.csv", request), time.perf_counter()
            days = request.day.toordinal() + 7 * numpy.arange(27)
            learn(items, request.day, pasts_of(items)).demands(days)
            ratios.append((time.perf_counter() - read) / (read - began))
        targets.at_most(f"10,000 items, over reading {layout}", statistics.median(ratios), 1)


def forecasts(targets, folder, path=None):
    sales = histories.sales_table(path)
    speed(targets, folder, sales)
    if importlib.util.find_spec("statsforecast"):
        accuracy(targets, sales)
    else:
        print("statsforecast is not installed, so no errors are compared.")


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        forecasts(targets, Path(folder), *sys.argv[1:2])
    sys.exit(bool(targets.missed))
