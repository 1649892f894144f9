"""The forecast, on made-up sales whose true demand is known."""

import numpy
import pytest

from pyomo_models.forecasting.errors import Errors
from pyomo_models.forecasting.forecast import Forecast

WEEKS = 365.25 / 7


def season(periods, year=12, size=0.6):
    return 1 + size * numpy.sin(numpy.arange(periods) / year * 2 * numpy.pi)[:, None]


def error(forecast, truth):
    return abs(forecast - truth).mean() / truth.mean()


def test_steady_sales_go_on_whatever_their_length_and_unit():
    for count in (1, 2, 5, 12, 13, 52, 53, 130):
        found = Forecast(numpy.tile([70.0, 3e-4, 5e9], (count, 1)), WEEKS)
        assert found.demand(30) == pytest.approx(numpy.tile([70, 3e-4, 5e9], (30, 1)), rel=1e-4)


def test_a_change_of_level_is_followed_and_noise_is_not():
    noisy = numpy.random.default_rng(1).normal(100, 20, (40, 200))
    assert error(Forecast(noisy, WEEKS).demand(8), numpy.full(1, 100)) < 0.04
    noisy[28:] *= 2
    assert error(Forecast(noisy, WEEKS).demand(8), numpy.full(1, 200)) < 0.1


def test_a_trend_goes_on():
    truth = 100 + 5.0 * numpy.arange(42)[:, None]
    found = Forecast(truth[:36] + numpy.random.default_rng(2).normal(0, 2, (36, 1)), 12)
    assert error(found.demand(6), truth[36:]) < 0.03 and "trend" in found.methods()[0]


def test_each_item_keeps_its_own_season_beside_the_opposite_and_none():
    truth = 200 * numpy.hstack([season(48), 2 - season(48), numpy.ones((48, 1))]).repeat(10, 1)
    found = Forecast(numpy.random.default_rng(3).poisson(truth[:36]).astype(float), 12)
    assert error(found.demand(12), truth[36:]) < 0.05
    assert "its own seasons" in found.methods()[0]


def test_thin_items_and_a_new_one_share_the_catalogues_season():
    truth = 0.8 * season(130, WEEKS).repeat(200, 1)
    sales = numpy.random.default_rng(4).poisson(truth[:104]).astype(float)
    sales[:98, 0], sales[98:, 0] = 0, 50 * truth[98:104, 0]
    found = Forecast(sales, WEEKS)
    assert error(found.demand(26)[:, 1:], truth[104:, 1:]) < 0.2
    assert error(found.demand(26)[:, 0], 50 * truth[104:, 0]) < 0.1
    assert sum("pooled seasons" in each for each in found.methods()) > 180


def test_a_peak_that_keeps_its_week_is_not_blurred():
    sales = numpy.full((110, 6), 100.0)
    sales[[8, 60]] = 380
    assert Forecast(sales, WEEKS).demand(4)[:, 0] == pytest.approx([100, 100, 380, 100], rel=0.03)


def test_a_season_keeps_its_place_after_a_gap():
    found = Forecast(100 * season(36), 12)
    assert found.demand(12, after=27) == pytest.approx(100 * season(75)[63:], rel=0.03)


def test_rare_sales_give_their_mean():
    draw = numpy.random.default_rng(5)
    sales = (draw.random((48, 400)) < 0.2) * draw.integers(1, 8, (48, 400)).astype(float)
    found = Forecast(sales, 12)
    assert found.demand(6).mean() == pytest.approx(0.8, rel=0.06)
    assert error(found.demand(6), numpy.full(1, 0.8)) < 0.45
    assert any("chance and size" in each for each in found.methods())


def test_one_huge_order_is_cut_but_a_peak_of_all_items_is_not():
    sales = numpy.random.default_rng(6).poisson(20, (40, 8)).astype(float)
    sales[38, 0], sales[20] = 2000, 200
    found = Forecast(sales, WEEKS)
    assert found.has_huge_order.tolist() == [True] + [False] * 7
    assert found.demand(4)[:, 0] == pytest.approx(22, rel=0.3)


def test_a_huge_order_that_came_back_leaves_no_trace():
    sales = numpy.full((20, 1), 10.0)
    sales[10], sales[12] = 1010, -990
    assert Forecast(sales, WEEKS).demand(2) == pytest.approx(10, rel=0.3)


@pytest.mark.parametrize(
    ("months", "is_dead"),
    [
        ("9" * 18 + "0" * 6, True),
        ("9" * 22 + "00", False),
        ("100000" * 4, False),
        ("000000000999" * 2 + "000000", False),
        ("000000000999" + "000000", False),
        ("1" + "0" * 24, True),
    ],
)
def test_only_a_silence_that_is_not_like_the_item_means_that_it_is_dead(months, is_dead):
    found = Forecast(numpy.array(list(months), float)[:, None], 12)
    assert (found.is_dead[0], not found.demand(12).any()) == (is_dead, is_dead)


def test_a_christmas_item_sells_at_christmas_again():
    found = Forecast(numpy.array(list("000000000999" * 2 + "000000"), float)[:, None], 12)
    assert found.demand(6).ravel() == pytest.approx([0, 0, 0, 9, 9, 9], abs=1.5)


def test_the_spread_is_that_of_the_errors_and_follows_the_season():
    truth = 500 * season(63).repeat(100, 1)
    sales = truth[:60] * numpy.random.default_rng(7).normal(1, 0.1, (60, 100))
    errors = Errors(Forecast(sales, 12).record(numpy.arange(100), 24), numpy.full(100, 2))
    usual, peak = (errors.spread(numpy.full(100, x), numpy.full(100, 2)).mean() for x in (500, 800))
    assert 1 < usual / (50 * 2**0.5) < 1.35 and 1.4 < peak / usual < 1.6


def test_a_standing_order_does_not_take_anothers_season():
    sales = numpy.random.default_rng(8).poisson(60 * season(104, WEEKS)).astype(float)
    alone, beside = (Forecast(x, WEEKS) for x in (sales, numpy.hstack([sales, 20 + 0 * sales])))
    assert error(beside.demand(26)[:, :1], alone.demand(26)) < 0.05


def test_a_single_sale_is_no_weekly_demand():
    sales = numpy.tile([20.0, 0], (104, 1))
    sales[-2, 1] = 500
    assert Forecast(sales, WEEKS).demand(26)[:, 1].sum() < 600


def test_two_huge_orders_are_cut_unless_they_are_a_year_apart():
    sales = numpy.full((104, 2), 10.0)
    sales[[30, 100], 0] = sales[[30, 82], 1] = 900
    assert Forecast(sales, WEEKS).usual.max(0).tolist() == [10, 900]
