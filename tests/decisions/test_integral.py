"""Each rule of the annual integral, against a closed form or against many maps."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import network_risk
from network_risk.decisions import _sharing
from network_risk.decisions._sharing import bands_of, share_realizations, standard_error_of_sum
from network_risk.decisions.interpolation import Assumed, LayerCurve, RoadCurves, at_bridges
from network_risk.decisions.retrofit import _value
from network_risk.fragility import FragilitySettings
from network_risk.hazards.on_roads import ROAD_LAYERS
from tests.builders import PUBLISHED, small_study
from tests.laws.test_laws import ANNUITY, annual_losses, retrofitted
from tests.laws.towns import Town

DRY = -np.inf
LOG_PERIODS = np.log([10, 100, 1000])
NOTHING_GIVEN = Assumed(FragilitySettings(), np.full(2, np.nan), 0.0)
DAY_LOST = 1000 * 2 * 21.10 * 1.52  # for the town of `small_study`
NO_DAMAGE = """[fragility]
surge = "none"
scour = "none"
washout = "none"
roads = { closure_chance = [1e-9, 1e-9, 1e-9, 1e-9] }"""


def halfway(name, *values, weights=None):
    """The layer at the 32-year event, from its values at each site in the three maps."""
    values = np.array(values, dtype=float).T
    return LayerCurve.of(
        name, values, LOG_PERIODS[: len(values)], np.array(weights or [1.0] * values.shape[1])
    ).at(0.5)


def test_water_is_linear_in_the_log_of_the_period_and_shaking_a_power_of_it():
    assert halfway("surge_depth", [1, 4, 5]) == pytest.approx([2.5])
    assert halfway("sa_1s", [0.1, 0.4, 0.5]) == pytest.approx([0.2])


def test_where_the_first_map_is_dry_the_water_rises_as_it_goes_on_to():
    assert halfway("tsunami_depth", [DRY, 2, 5], [DRY, 1, 4], [DRY, 2, 3]) == pytest.approx([0.5, 0, 1])


def test_with_no_later_map_it_rises_as_it_does_along_most_of_the_wet_road():
    found = halfway("surge_depth", [DRY, 2], [1, 4], [1, 2], [1, 2], weights=[1, 500, 10, 10])
    assert found[0] == pytest.approx(0.5)


def test_a_dry_bridge_is_as_far_above_the_water_as_the_level_says():
    waters = [pd.DataFrame({"surge_elevation": [m], "surge_depth": [max(m - 2.5, 0)]}) for m in (1, 3)]
    (depth,) = (
        layer for layer in at_bridges(waters, LOG_PERIODS[:2], NOTHING_GIVEN) if layer.name == "surge_depth"
    )
    assert [depth.at(share)[0] for share in (0.7, 0.9)] == pytest.approx([0, 0.3])


def test_a_speed_that_a_dry_map_lacks_is_carried_back_from_the_rarer_maps():
    assert halfway("tsunami_velocity", [np.nan, 3, 5], [np.nan, 3, np.nan]) == pytest.approx([2, 3])


def between_maps(name, depths_m, values):
    """The layer at one bridge in the 16-year event."""
    waters = [
        pd.DataFrame({"surge_depth": [m], name: [one]}) for m, one in zip(depths_m, values, strict=True)
    ]
    assumed = Assumed(FragilitySettings(), np.full(3, np.nan), 0.0)
    (layer,) = (one for one in at_bridges(waters, LOG_PERIODS, assumed) if one.name == name)
    return layer.at(0.2)[0]


def test_a_dry_map_takes_after_the_next_for_the_layers_that_it_lacks():
    assert between_maps("flood_duration", [0, 1, 2], [np.nan, 100, 150]) == pytest.approx(60)
    assert np.isnan(between_maps("flow_velocity", [0, 1, 2], [np.nan, np.nan, 3]))


def test_a_speed_that_no_rarer_map_has_is_held():
    assert between_maps("flow_velocity", [1, 2, 3], [2, np.nan, np.nan]) == pytest.approx(2)


def test_where_no_map_has_waves_each_event_is_left_to_take_those_of_its_own_depth():
    waters = [pd.DataFrame({"surge_depth": [m, m], "wave_height": [1, np.nan]}) for m in (1, 9)]
    layers = {layer.name: layer for layer in at_bridges(waters, LOG_PERIODS[:2], NOTHING_GIVEN)}
    assert layers["wave_height"].at(0.5) == pytest.approx([1, np.nan], nan_ok=True)


def test_a_map_that_misses_a_site_leaves_it_as_the_map_before_did():
    assert halfway("surge_depth", [1, np.nan, 4], [np.nan, 2, 6], [1, 2, 3]) == pytest.approx([1, 0, 1.5])


def test_roads_are_matched_place_by_place_however_each_map_cut_them():
    def profile(*pieces):
        table = pd.DataFrame(pieces, columns=["start_m", "length_m", "surge_depth"]).assign(link=7)
        return table.reindex(columns=["link", "start_m", "length_m", *ROAD_LAYERS])

    low = profile((0, 30, 1.0), (30, 70, -3.0))
    high = profile((0, 60.0004, 3.0), (60.0004, 39.9996, 4.0))
    pieces = RoadCurves([low, high], LOG_PERIODS[:2], NOTHING_GIVEN).pieces(0.5)
    expected = np.array([[7, 30, 2], [7, 39.9996, 0.5]])
    assert pieces[["link", "length_m", "surge_depth"]].to_numpy() == pytest.approx(expected)


def two_storms(folder, levels, extra, *, keys=("", ""), models=NO_DAMAGE):
    scenarios = "".join(
        f'[[scenarios]]\nname = "{period}"\nreturn_period = {period}\n'
        f"surge_elevation = {level}\nwave_height = 0\n{key}\n"
        for period, level, key in zip((10, 100), levels, keys, strict=True)
    )
    study = network_risk.load_study(small_study(folder, scenarios, extra, models=models))
    return study.with_changes({"terrain": 2.5, "simulation": {"realizations": 20}})


def test_a_road_counts_from_the_period_at_which_the_water_reaches_it(tmp_path):
    """Water linear in the log of the period stands 0.3 m on the road at 79 years, for two days."""
    (group,) = network_risk.assess(two_storms(tmp_path, (1, 3), "")).summary["groups"].values()
    # It slows traffic for a little while before that, and the events are 12% apart.
    assert group["expected_annual_user_cost"] == pytest.approx(2 * DAY_LOST / 10**1.9, rel=0.07)


def test_days_under_water_grow_between_the_maps(tmp_path):
    study = two_storms(tmp_path, (4, 4), "", keys=("flood_days = 10", "flood_days = 50"))
    (group,) = network_risk.assess(study).summary["groups"].values()
    # Whole days: 10.5 + 40 ln(T / 10) / ln 10, integrated over 1 / T, and held beyond 100 years.
    days_a_year = 10 * 0.1 + 0.5 * 0.09 + 40 / np.log(10) * 0.09
    assert group["expected_annual_user_cost"] == pytest.approx(days_a_year * DAY_LOST, rel=0.01)


def crowded_study(tmp_path):
    crowded = (
        'damage = "none"\nassignment = "equilibrium"\npeak_hour_share = 1.0\ndefault_lane_capacity = 500'
    )
    study = network_risk.load_study(
        small_study(tmp_path, extra=crowded, models=PUBLISHED + 'washout = "none"')
    )
    study = study.with_changes(
        {"simulation": {"realizations": 200}, "retrofit": {"measures": ["raise-deck"]}}
    )
    # Only the relief road's bridge is low, and at free flow nobody uses it.
    bridges = pd.read_csv(tmp_path / "bridges.csv", dtype={"id": str})
    bridges.assign(clearance_m=[20, 20, 2.5]).to_csv(tmp_path / "bridges.csv", index=False)
    return study


def test_congestion_counts_between_the_maps_and_in_a_retrofits_benefit(tmp_path):
    study = crowded_study(tmp_path)

    def with_maps(periods, **changes):
        scenarios = [
            {
                "name": f"{T:g}",
                "return_period": T,
                "surge_elevation": 1.2 + 0.6 * np.log(T / 10),
                "wave_height": 1,
            }
            for T in periods
        ]
        return study.with_changes({"scenarios": scenarios, **changes})

    def user_cost(changed):
        return network_risk.assess(changed).summary["groups"]["surge"]["expected_annual_user_cost"]

    many = user_cost(with_maps(np.geomspace(10, 100, 7), costs={"integration": "trapezoid"}))
    assert many > 1000
    assert user_cost(with_maps((10, 100))) == pytest.approx(many, rel=0.15)
    raised = with_maps((10, 100), retrofit={"raise_deck_m": 10})
    found = network_risk.plan_retrofit(raised, budget=0)
    assert found.measures["benefit"].max() == pytest.approx(ANNUITY * found.summary["risk_before"])


def test_a_bridge_that_never_closes_at_a_map_crowds_the_roads_as_it_would_alone(tmp_path):
    """Only one bridge can close, so a day's congestion is the same in every event."""
    scenarios = [
        {"name": f"{T}", "return_period": T, "surge_elevation": level_m, "wave_height": 1}
        for T, level_m in ((10, -0.5), (100, 3))
    ]
    results = network_risk.assess(crowded_study(tmp_path).with_changes({"scenarios": scenarios}))
    at_100 = results.bridges.query("scenario == '100' and id == '003'").iloc[0]
    cost_of_closing = at_100["expected_user_cost"] / at_100["p_closed"]
    annual = results.risk.set_index("id").loc["003"]
    # The map's cost is sampled, and the cost of closing alone is not.
    expected = cost_of_closing * annual["annual_closure_probability"]
    assert annual["expected_annual_user_cost"] == pytest.approx(expected, rel=0.1)


def test_a_future_has_its_own_congestion(tmp_path):
    town = Town(tmp_path, 4)
    town.roads.assign(capacity=60).to_file(tmp_path / "roads.gpkg")
    changes = {
        "simulation": {"realizations": 50},
        "recovery": {"crews": None},
        "roads": {"assignment": "equilibrium"},
    }
    today = town.study(town.curve(), futures=[{"year": 2070, "sea_level_rise_m": 1}], **changes)
    later = town.study([one | {"sea_level_rise_m": 1} for one in town.curve()], year=2070, **changes)
    futures = network_risk.assess(today).futures
    then = network_risk.assess(later)
    assert futures["expected_annual_user_cost"].iloc[-1] == pytest.approx(annual_losses(then)["user_cost"])


def test_the_users_order_holds_for_bridges_that_only_a_future_wets(tmp_path):
    storm = {"name": "storm", "return_period": 100, "surge_elevation": -0.1, "wave_height": 2.5}
    rise = {"year": 2060, "sea_level_rise_m": 4}
    study = network_risk.load_study(small_study(tmp_path, extra='damage = "none"'))
    costs = []
    for order in (["001", "002", "003"], ["003", "002", "001"]):
        ordered = study.with_changes(
            {"simulation": {"realizations": 50}, "recovery": {"crews": 1, "policy": "user", "order": order}}
        )
        futures = network_risk.assess(ordered.with_changes({"scenarios": [storm], "futures": [rise]})).futures
        then = network_risk.assess(ordered.with_changes({"scenarios": [storm | rise]})).summary
        costs.append(then["groups"]["surge"]["expected_annual_user_cost"])
        assert futures["expected_annual_user_cost"].iloc[-1] == pytest.approx(costs[-1])
    assert costs[0] < 0.9 * costs[1]


def test_the_wait_for_a_crew_counts_in_every_event_and_off_the_network(tmp_path):
    study = two_storms(tmp_path, (6, 6), "", models=PUBLISHED)
    bridges = pd.read_csv(tmp_path / "bridges.csv", dtype={"id": str}).assign(adt=1000, detour_km=10)
    study = study.with_changes({"roads": None, "demand": None, "recovery": {"crews": 1}})
    results = network_risk.assess(study, bridges=bridges)
    at_10 = results.bridges.query("scenario == '10'")
    assert at_10["expected_waiting_cost"].sum() > 0.1 * at_10["expected_user_cost"].sum()
    annual = results.summary["groups"]["surge"]["expected_annual_user_cost"]
    assert annual == pytest.approx(at_10["expected_user_cost"].sum() / 10)


def test_an_annual_user_cost_of_which_nothing_is_known_is_not_zero(tmp_path):
    study = two_storms(tmp_path, (5, 6), "", models=PUBLISHED).with_changes({"roads": None, "demand": None})
    assert network_risk.assess(study).summary["groups"]["surge"]["expected_annual_user_cost"] is None


def test_a_benefit_includes_the_better_order_of_repair_that_a_retrofit_allows(tmp_path):
    """With tie-downs, B is quick to mend, and so the one crew takes it first."""
    town = Town(tmp_path, 28)
    study = town.study(town.curve(), retrofit={"measures": ["tie-downs"]}, recovery={"crews": 1})
    benefit = network_risk.plan_retrofit(study, budget=0).measures.set_index("id")["benefit"]["B"]
    before, after = (
        annual_losses(network_risk.assess(study, bridges=retrofitted(town.bridges, work))).sum()
        for work in ({}, {"B": "tie-downs"})
    )
    assert benefit == pytest.approx(ANNUITY * (before - after))


def test_events_that_are_alike_have_the_standard_error_of_one():
    loss = np.array([1.0, 5.0, 6.0, 20.0])
    rates = np.array([0.3, 0.2])
    samples = share_realizations(rates, bands_of(2, size=0), 4)
    assert standard_error_of_sum(samples, [loss, loss], 4) == pytest.approx(0.5 * stats.sem(loss))


def test_every_realization_carries_the_same_weight_and_every_event_its_rate():
    rates = 0.1 * 0.8 ** np.arange(30)
    bands = bands_of(len(rates), size=10**6)
    assert [len(band) for band in bands] == [10, 10, 9, 1]
    samples = share_realizations(rates, bands, 7)
    assert [sample.weights.sum() for sample in samples] == pytest.approx(rates)
    by_realization = np.bincount(*(np.concatenate(part) for part in zip(*samples, strict=True)))
    assert by_realization == pytest.approx(np.full(7, rates.sum() / 7))


@pytest.fixture
def as_if_large(monkeypatch):
    """A small town's events then share the realizations, as a city's do."""
    monkeypatch.setattr(_sharing, "_SIZE_AN_EVENT", 1)


def test_when_events_share_the_realizations_the_standard_error_is_honest(tmp_path, as_if_large):
    town = Town(tmp_path, 0)
    changes = {"recovery": {"crews": None, "horizon_days": 60}, "population": None, "facilities": []}
    groups = [
        town.run(town.curve((50, 500)), simulation={"seed": seed, "realizations": 60}, **changes).summary[
            "groups"
        ]["all"]
        for seed in range(12)
    ]
    scatter = np.std([group["expected_annual_user_cost"] for group in groups], ddof=1)
    stated = np.mean([group["expected_annual_user_cost_se"] for group in groups])
    assert 0.55 < scatter / stated < 1.5  # the 99% range of a deviation from 12 samples


def test_a_sample_of_the_realizations_gives_a_benefit_within_its_stated_error(
    tmp_path, as_if_large, monkeypatch
):
    town = Town(tmp_path, 4)
    study = town.study(town.curve(), retrofit={"measures": ["raise-deck"]}, recovery={"crews": None})
    whole = network_risk.plan_retrofit(study, budget=0).measures.set_index("id")
    monkeypatch.setattr(_value, "_MOST_REPLAYS", 100)
    sampled = network_risk.plan_retrofit(study, budget=0).measures.set_index("id").loc[whole.index]
    assert (sampled["benefit"] != whole["benefit"]).any()
    assert ((sampled["benefit"] - whole["benefit"]).abs() <= 2 * sampled["benefit_se"] + 1e-6).all()

    best = whole["benefit_se"].idxmax()
    before, after = (
        annual_losses(network_risk.assess(study, bridges=retrofitted(town.bridges, work))).sum()
        for work in ({}, {best: "raise-deck"})
    )
    assert whole["benefit"][best] == pytest.approx(ANNUITY * (before - after))


def test_more_money_never_buys_a_worse_plan(tmp_path):
    town = Town(tmp_path, 4)
    study = town.study(town.curve((50, 500)), simulation={"realizations": 50})
    plans = [network_risk.plan_retrofit(study, budget=budget) for budget in (3e5, 1e8, 2e8)]
    benefits = [plan.summary["benefit"] for plan in plans]
    assert 0 < benefits[0] < benefits[1] == benefits[2]
    for plan in plans:
        assert plan.budget_curve["benefit"].is_monotonic_increasing
