"""Annual risk where a curve's maps do not give the same layers, or reach the same bridges."""

import numpy as np
import pandas as pd
import pytest

import network_risk
from tests.builders import PUBLISHED, small_study

COSTS = ("repair_cost", "road_repair_cost", "user_cost")


def two_maps(folder, frequent, rare, changes=None, *, models=PUBLISHED, periods=(10, 100)):
    scenarios = "".join(
        f'[[scenarios]]\nname = "{period}"\ngroup = "all"\nreturn_period = {period}\n{layers}\n'
        for period, layers in zip(periods, (frequent, rare), strict=True)
    )
    path = small_study(folder, scenarios, "[simulation]\nrealizations = 20", models=models)
    return network_risk.assess(network_risk.load_study(path).with_changes(changes or {}))


def annual(results):
    return np.array([results.summary["groups"]["all"][f"expected_annual_{cost}"] for cost in COSTS], float)


@pytest.mark.parametrize("long_flood", ["flood_days = 20", "flood_duration = 480"])
def test_days_that_one_map_leaves_out_are_the_usual_two_and_not_the_other_maps(tmp_path, long_flood):
    water = "surge_depth = 0.6\nwave_height = 0.1\n"
    left_out = two_maps(tmp_path, water, water + long_flood)
    given = two_maps(tmp_path, water + "flood_days = 2", water + "flood_days = 20")
    assert annual(left_out) == pytest.approx(annual(given))


def test_decks_have_no_usual_days_under_water(tmp_path):
    water = "surge_depth = 5\nwave_height = 0\n"
    models = '[fragility]\nsurge = "none"\nscour = "none"\nwashout = "none"'
    left_out, given = (
        two_maps(
            tmp_path, water + days, water + "flood_days = 20", {"roads": {"damage": "none"}}, models=models
        )
        for days in ("", "flood_days = 0")
    )
    assert annual(left_out)[2] == pytest.approx(annual(given)[2]) != 0


def test_waves_that_one_map_leaves_out_are_those_that_its_depth_allows(tmp_path):
    water = "surge_depth = 2.0\nflow_velocity = 0.5\n"
    left_out, given = (
        two_maps(tmp_path, water + "wave_height = 0.1", water + waves) for waves in ("", "wave_height = 0.98")
    )
    assert annual(left_out) == pytest.approx(annual(given))


@pytest.mark.parametrize("given_in", ["frequent", "rare"])
def test_a_speed_that_one_map_leaves_out_applies_in_the_half_of_the_events_nearer_the_other(
    tmp_path, given_in
):
    water = "tsunami_depth = 2.0\n"
    layers = [water + "tsunami_velocity = 6", water]
    results = two_maps(tmp_path, *(layers if given_in == "frequent" else layers[::-1]))
    at_10, at_100 = (one["expected_road_repair_cost"] for one in results.summary["scenarios"].values())
    assert not 0.5 < at_10 / at_100 < 2
    middle = 1 / np.sqrt(10 * 100)
    # The change is placed to within half of the 12% between events.
    assert annual(results)[1] == pytest.approx(at_10 * (0.1 - middle) + at_100 * middle, rel=0.06)


def test_a_model_of_the_return_period_is_given_each_events_own(tmp_path):
    """Hazus's chance of scour failure for a bridge rated 2 is 0.02 T / 100, up to 100 years."""
    path = small_study(tmp_path)
    pd.read_csv(path.with_name("bridges.csv"), dtype=str).assign(scour_rating="2", continuous=False).to_csv(
        tmp_path / "rated.csv", index=False
    )
    models = '[fragility]\nsurge = "none"\nscour = "hazus-rating"\nwashout = "none"'
    water = "surge_depth = 1"
    results = two_maps(tmp_path, water, water, {"bridges": {"path": "rated.csv"}}, models=models)
    expected = 0.02 / 100 * np.log(10) + 0.02 / 100
    assert results.risk["annual_closure_probability"].tolist() == pytest.approx([expected] * 3, rel=0.01)


def test_a_bridge_that_only_the_more_frequent_map_wets_counts_until_the_water_leaves_it(tmp_path):
    results = two_maps(tmp_path, "surge_depth = 4\nwave_height = 1", "surge_depth = 0")
    at_10 = results.summary["scenarios"]["10"]["expected_repair_cost"]
    first_events_own_part = at_10 * 0.006
    assert annual(results)[0] > 2 * first_events_own_part


def test_two_depth_maps_of_which_one_is_dry_are_warned_of(tmp_path):
    def is_warned(frequent, rare):
        warnings = two_maps(tmp_path, frequent, rare).summary["warnings"]
        return any("how far the water has still to rise" in warning for warning in warnings)

    assert is_warned("surge_depth = 0", "surge_depth = 3")
    assert not is_warned("surge_depth = 0.5", "surge_depth = 3")
    assert not is_warned("surge_elevation = -1", "surge_elevation = 3")
    assert not is_warned("sa_1s = 0.1", "sa_1s = 0.3")
