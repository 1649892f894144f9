"""Histories for the benchmarks of forecasts and replays, with a column for each period."""

import numpy
import pandas

from benchmarks import businesses


def sales_table(path=None):
    """By id and first day. Invoice lines are added up to weeks, back from their last day."""
    if path is None:
        return weekly(businesses.weekly_sales())
    table = pandas.read_csv(path, dtype={"id": str, "StockCode": str})
    if "Quantity" not in table:
        return table.set_index("id").rename(columns=pandas.Timestamp).astype(float)
    days = pandas.to_datetime(table["InvoiceDate"]).dt.normalize()
    weeks = days.max() - pandas.to_timedelta((days.max() - days).dt.days // 7 * 7 + 6, "D")
    sales = table.pivot_table("Quantity", table["StockCode"].str.upper(), weeks, "sum", 0)
    whole = pandas.date_range(weeks[weeks >= days.min()].min(), weeks.max(), freq="7D")
    sales = sales.reindex(columns=whole, fill_value=0).clip(lower=0).astype(float)
    return sales[sales.any(axis=1)].rename_axis("id")


def weekly(sales):
    weeks = pandas.date_range("2020-01-06", periods=sales.shape[1], freq="7D")
    ids = pandas.Index([f"A{at}" for at in range(len(sales))], name="id")
    return pandas.DataFrame(sales, ids, weeks).astype(float)


def resized(sales, items, periods):
    """Items are drawn at random, and their weeks repeat."""
    rows = numpy.random.default_rng(0).integers(len(sales), size=items)
    return weekly(sales.to_numpy()[rows][:, numpy.arange(periods) % sales.shape[1]])


def is_monthly(sales):
    return (sales.columns[1] - sales.columns[0]).days > 7


def day_after(sales):
    step = pandas.DateOffset(months=1) if is_monthly(sales) else pandas.DateOffset(days=7)
    return (sales.columns[-1] + step).date()


def write(sales, path):
    sales.rename(columns=pandas.Timestamp.date).to_csv(path, float_format="%g")
    return path
