"""Rules that every kind of closure shares, and those for a bridge that two hazards damage."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import network_risk
from network_risk.fragility.model import shaken_then_flooded
from network_risk.recovery import RecoverySettings, SimulationSettings, sample_damage, simulate_recovery
from network_risk.recovery.stage import Damage
from network_risk.study import Scenario
from tests.builders import both_ways, demand_of, doomed, graph_of, small_study
from tests.recovery import reference
from tests.recovery.test_coastal import STATES, bridge, lost
from tests.recovery.test_coastal import recover as recover_one
from tests.recovery.test_roads import DAY_LOST, FIXED, curve, damage_of, links_of, wet
from tests.recovery.test_simulation import FIXED_TIMES, SERIES, recover


def test_no_days_under_water_differ_from_none_given(tmp_path):
    keys = {"none": "", "0": "flood_days = 0", "1": "flood_days = 1", "2": "flood_days = 2"}
    scenarios = "".join(
        f'[[scenarios]]\nname = "{name}"\nsurge_depth = 0.5\n{key}\n' for name, key in keys.items()
    )
    study = network_risk.load_study(small_study(tmp_path, scenarios, "[simulation]\nrealizations = 20"))
    roads = network_risk.assess(study).roads.query("id == 'ab'").set_index("scenario")
    assert (roads["expected_closure_days"] - roads["expected_closure_days"]["0"]).tolist() == pytest.approx(
        [2, 0, 1, 2]
    )

    assert [scenario.flood_days for scenario in study.scenarios] == [0, 0, 1, 2]
    copies = [
        Scenario(**scenario.model_dump(exclude={"surge_depth"}), surge_depth=1)
        for scenario in study.scenarios
    ]
    assert [copy.model_dump()["flood_days"] for copy in copies] == [None, 0, 1, 2]


def test_a_trace_of_ground_movement_spares_no_road_that_a_tsunami_cuts(tmp_path):
    scenarios = "".join(
        f'[[scenarios]]\nname = "{m}"\ntsunami_depth = 1\ntsunami_velocity = 2.5\nground_displacement = {m}\n'
        for m in (0, 0.0001)
    )
    results = network_risk.assess(small_study(tmp_path, scenarios, "[simulation]\nrealizations = 50"))
    still, moved = (table["user_cost"].tolist() for _, table in results.realizations.groupby("scenario"))
    assert moved == pytest.approx(still)


def test_shallow_water_delays_traffic_piece_by_piece():
    """980 m under 2 cm allow more than the road's 60 km/h. Only a dip of 20 m under 28 cm delays."""
    graph = graph_of(("a", "b", 60))
    stage = reference.stage_of((graph, demand_of([("a", "b", 100)]), []), road_links=links_of(graph), **FIXED)
    pieces = pd.DataFrame({"link": 0, "length_m": [980.0, 20.0], "surge_depth": [0.02, 0.28]})
    unharmed = pd.DataFrame({"link": [0]}).assign(
        p_damage_closed=0.0, expected_repair_cost=0.0, repair_days=0.0, repair_crew_days=0.0
    )
    recovery = stage.recover([Damage(doomed([])[1], 1, pieces, unharmed)])[0]
    delay_s = 20 * 3.6 / 2.6928 - 1.2
    assert curve(recovery, "efficiency")[:2] == pytest.approx([60 / (60 + delay_s), 1], rel=1e-4)


def test_a_partly_open_bridge_is_slow_over_its_own_length():
    graph = graph_of(("a", "b", 60))
    for *_, data in graph.edges(data=True):
        data["length_m"] = 1000.0
    recovery = simulate_recovery(
        *lost(100),
        graph=graph,
        links={"b0": both_ways("a", "b")},
        demand=demand_of([("a", "b", 100)]),
        settings=RecoverySettings(repair_log_sd=0),
        simulation=SimulationSettings(realizations=1),
    )
    assert curve(recovery, "efficiency")[200] == pytest.approx(60 / 66)


def test_the_chance_of_a_temporary_crossing_is_that_of_a_short_enough_loss():
    def lateness(share):
        """Of works on a 3 km bridge that has lost this share of its length, over half of the rebuilding."""
        size = 30 * share
        works_days = (28 * size**0.3) ** (1 - share) * (110 * size**0.7) ** share
        return (
            works_days / np.exp(np.interp(np.log(100 * size), np.log([100, 2500]), np.log([450, 700]))) - 0.5
        )

    most_lost = optimize.brentq(lateness, 0.1, 1)
    chance = stats.norm(stats.norm.ppf(0.6) * np.hypot(1, 0.5), 0.5).cdf(stats.norm.ppf(most_lost))
    rebuilt_days = bridge(lost(3000, 0.6), temporary_crossings=False)["expected_closure_days"]
    works_days = min(lateness(0.6) + 0.5, 0.5) * rebuilt_days
    found = recover_one(lost(3000, 0.6), realizations=2000)
    assert 0.2 < chance < 0.8
    assert curve(found)[400] == pytest.approx(chance, abs=0.035)
    expected_days = chance * works_days + (1 - chance) * rebuilt_days
    assert found.bridges["expected_closure_days"][0] == pytest.approx(expected_days, rel=0.01)


def shaken_and_flooded(by_shaking, by_water, extent=1.0, **columns):
    """Bridges with these chances of reaching each state by each cause: (bridge, 4)."""
    by_shaking, by_water = np.array(by_shaking, dtype=float), np.array(by_water, dtype=float)
    bridges, damage = doomed([0] * len(by_water), **columns)
    reaches = shaken_then_flooded(by_shaking, by_water)
    damage[["p_none", *(f"p_{state}" for state in STATES)]] = -np.diff(reaches, axis=1, prepend=1, append=0)
    for prefix, chances in {
        "shaking_reaches": by_shaking,
        "water_reaches": by_water,
        "water_extent": extent * by_water,
    }.items():
        damage[[f"{prefix}_{state}" for state in STATES]] = chances
    return bridges, damage.assign(earthquake_share=0.5)


def test_water_after_an_earthquake_never_shortens_the_repair():
    """A temporary bridge would open in 36 days, but shaking that took the bridge needs Hazus's 230."""
    tables = shaken_and_flooded([[0.5] * 4] * 3, [[0.01] * 4, [0.5] * 4, [1] * 4], length_m=20.0)
    settings = RecoverySettings(model="coastal", hazus_sd_days=(0, 0, 0, 0), repair_log_sd=0)
    days = simulate_recovery(*tables, settings=settings).bridges["expected_closure_days"]
    assert days.tolist() == pytest.approx([115 + 0.5 * p * 110 * 0.2**0.7 for p in (0.01, 0.5, 1)])


def test_each_part_of_a_bridge_costs_the_dearer_of_its_two_repairs():
    """Shaking leaves all of it extensively damaged, and the water drops a tenth of it."""
    found = bridge(
        shaken_and_flooded([[1, 1, 1, 0]], [[1] * 4], extent=0.1, spans=10), temporary_crossings=False
    )
    assert found["expected_repair_cost"] == pytest.approx(1e6 * (0.1 + 0.9 * 0.25))


def test_the_two_causes_are_drawn_apart_and_give_the_combined_states():
    damage = shaken_and_flooded([[0.9, 0.6, 0.3, 0.1]], [[0.8, 0.7, 0.2, 0.15]])[1]
    states = sample_damage(damage, settings=SimulationSettings(realizations=40_000))["b0"]
    assert np.bincount(states) / 40_000 == pytest.approx(
        damage.filter(regex="^p_")[["p_none", *(f"p_{s}" for s in STATES)]].iloc[0].tolist(), abs=0.008
    )


def test_chances_that_were_edited_outrank_the_causes():
    bridges, damage = shaken_and_flooded([[0.5] * 4], [[0.5] * 4])
    edited = damage.assign(p_none=0.9, p_complete=0.1)
    assert bridge((bridges, edited))["p_closed"] == pytest.approx(0.1)


def test_the_repair_models_name_does_not_choose_the_estimator():
    """Both models close each bridge for exactly 100 days."""
    coastal = {"rebuild_days": [(1, 99.5)], "repair_log_sd": 0, "temporary_crossings": False}
    hazus = {"hazus_mean_days": (1, 10, 40, 99.5), "hazus_sd_days": (0, 0, 0, 0)}
    costs = [
        recover(SERIES, doomed([0.6, 0.3]), realizations=200, crews=1, order=("b0",), **model).bridges
        for model in (coastal, hazus)
    ]
    pd.testing.assert_frame_equal(*(table.filter(regex="user_cost|waiting") for table in costs))
    assert costs[1]["expected_waiting_cost"][0] == 0 < costs[1]["expected_waiting_cost"][1]


def test_a_bridge_that_closes_too_rarely_to_be_sampled_is_still_ranked():
    costs = recover(SERIES, doomed([0.5, 1e-6]), realizations=100, **FIXED_TIMES).bridges[
        "expected_user_cost"
    ]
    assert costs[1] / costs[0] == pytest.approx(2e-6)


def test_days_on_which_its_road_is_closed_anyway_are_not_charged_to_a_bridge():
    """The road is out for 50 days. One bridge is back in 40, and the other in 100."""
    graph = graph_of(("a", "b", 60), ("b", "c", 60), ("c", "d", 60))
    case = graph, demand_of([("a", "d", 100)]), [both_ways("a", "b"), both_ways("b", "c")]
    stage = reference.stage_of(case, road_links=links_of(graph), **FIXED)
    damage = doomed([0, 1])[1]
    damage.loc[0, ["p_none", "p_extensive"]] = 0.0, 1.0
    recovery = stage.recover([damage_of(damage, 50, wet(["cd"]), links_of(graph))])[0]
    assert recovery.bridges["expected_user_cost"].tolist() == pytest.approx([0, 50 * DAY_LOST])
