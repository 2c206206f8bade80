"""Each step of sharing out the users' loss, against sums worked by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from network_risk.recovery import CostSettings
from network_risk.recovery.shares import LossSums, ratio_estimate, user_costs
from tests.recovery.test_roads import method, random_event  # noqa: F401

HOUR = 21.10 * 1.52
REGION = SimpleNamespace(
    costs=CostSettings(), hours_if_closed_alone=np.array([7.0, 7.0]), detour_hours=np.zeros(2)
)


def sums_of(**given):
    """For two bridges. Each was drawn on one day, and lost hours on all the days that it was closed."""
    usual = {"drawn_days": [1, 1], "days_with_loss": [1, 1], "days_closed": [1, 1]}
    return replace(
        LossSums.none(2), **{name: np.array(value, float) for name, value in (usual | given).items()}
    )


def test_a_bridge_costs_its_drawn_days_hours_on_each_of_its_expected_days():
    sums = sums_of(closed_hours=[30, 0], drawn_days=[3, 0])
    assert ratio_estimate(REGION, sums, np.array([5, 2])) == pytest.approx([10 * 5, 7 * 2])


def test_days_closed_that_cost_nothing_count_as_such():
    sums = sums_of(closed_hours=[10, 10], days_with_loss=[1, 4], days_closed=[4, 4])
    assert ratio_estimate(REGION, sums, np.array([8, 8])) == pytest.approx([20, 80])


def test_a_bridge_that_is_only_slow_has_its_share():
    sums = sums_of(hours=40, closed_hours=[30, 0], slow_hours=[0, 10], drawn_days=[1, 0])
    costs = user_costs(REGION, sums, np.array([1, 0]), np.zeros(2))
    assert costs.bridges / HOUR == pytest.approx([30, 10])


def test_a_loss_that_no_drawn_day_shows_is_divided_by_the_days():
    sums = sums_of(hours=50, waiting_hours=30, queue_days=[1, 2])
    costs = user_costs(REGION, sums, np.array([3, 1]), np.zeros(2))
    assert costs.bridges / HOUR == pytest.approx([15 + 10, 5 + 20])


def test_congestion_falls_on_the_wait_in_proportion_to_its_days():
    sums = sums_of(
        hours=50, waiting_hours=30, closed_hours=[10, 10], waiting_shares=[0, 30], queue_days=[0, 3]
    )
    costs = user_costs(REGION, sums, np.ones(2), np.array([0, 80]))
    assert costs.bridges / HOUR == pytest.approx([10, 120])
    assert costs.waiting / HOUR == pytest.approx([0, 30 + 60])


def test_a_closure_that_eases_traffic_leaves_no_negative_cost():
    """The second bridge's closure saves more at equilibrium than it costs at free flow (Braess 1968)."""
    sums = sums_of(hours=23, waiting_hours=3, closed_hours=[10, 10], waiting_shares=[0, 3], queue_days=[0, 3])
    costs = user_costs(REGION, sums, np.ones(2), np.array([0, -15]))
    assert costs.bridges / HOUR == pytest.approx([8, 0])
    assert costs.waiting == pytest.approx([0, 0])


@pytest.mark.parametrize("method", ["lanes"], indirect=True)
@pytest.mark.parametrize("seed", [15, 99, 133, 143])
def test_the_parts_add_up_where_days_between_the_marked_ones_are_interpolated(seed, method):  # noqa: F811
    """In the first, the drawn day shows no loss. In the others, a milder outage comes out a little worse."""
    settings = {"slowness": 30, "realizations": 1, "road_states": 2, "crews": 1, "search_effort": 0.01}
    _, stage, damage, _ = random_event(seed, **settings)
    recovery = stage.recover([damage])[0]
    parts = recovery.bridges["expected_user_cost"].sum() + recovery.roads["expected_user_cost"].sum()
    assert parts == pytest.approx(recovery.realizations["user_cost"].mean())
