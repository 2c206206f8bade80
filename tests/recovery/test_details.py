"""Each test here catches a fault that was put in on purpose, and that the others might miss."""

from dataclasses import replace

import numpy as np
import pytest

from network_risk import DataWarning
from network_risk.recovery import RecoverySettings, simulate_recovery, simulation
from network_risk.recovery.policies import kept_order
from network_risk.recovery.stage import Damage
from network_risk.roads import RoadSettings
from tests.builders import both_ways, demand_of, doomed, graph_of
from tests.recovery import reference
from tests.recovery.test_coastal import bridge, lost
from tests.recovery.test_roads import DAY_LOST, FIXED, chain, damage_of, links_of, wet
from tests.recovery.test_simulation import FIXED_TIMES, SERIES, curve, recover

FORK = graph_of(("a", "b", 60), ("a", "c", 60)), {"b0": both_ways("a", "b"), "b1": both_ways("a", "c")}


def in_states(*states, **columns):
    bridges, damage = doomed([0] * len(states), **columns)
    for row, state in enumerate(states):
        damage.loc[row, ["p_none", f"p_{state}"]] = 0.0, 1.0
    return bridges, damage


def off_network(tables, **settings):
    return simulate_recovery(*tables, settings=RecoverySettings(**settings))


def test_benefit_weighs_trips_against_repair_days_and_traffic_counts_modelled_trips():
    trips = [("a", "b", 100), ("a", "c", 150)]
    schedule = recover(FORK, in_states("extensive", "complete"), trips=trips, crews=1, **FIXED_TIMES).schedule
    assert schedule.query("priority == 1").set_index("policy")["id"][["benefit", "traffic"]].tolist() == [
        "b0",
        "b1",
    ]
    trips = [("a", "b", 150), ("a", "c", 100)]
    schedule = recover(FORK, doomed([1, 1]), trips=trips, crews=1, **FIXED_TIMES).schedule
    assert schedule.query("priority == 1 and policy == 'traffic'")["id"].item() == "b0"


def test_losing_a_span_is_never_quicker_than_resetting_the_others():
    found = bridge(lost(240, 0.01, 0.99), temporary_crossings=False, rebuild_days=[(1, 5)])
    assert found["expected_closure_days"] == pytest.approx(30 * 8**0.3)


def test_light_damage_holds_no_crew():
    found = off_network(in_states("moderate", "complete"), crews=1, order=("b0",), **FIXED_TIMES)
    assert found.bridges["expected_closure_days"].tolist() == pytest.approx([0, 100])


def test_moderate_damage_slows_a_partly_open_bridge():
    recovery = recover(SERIES, in_states("moderate", "slight"), partly_open=True, **FIXED_TIMES)
    assert curve(recovery, "efficiency")[[0, 9, 10]] == pytest.approx([2 / 3, 2 / 3, 1])


def test_a_wait_costs_nothing_while_the_approach_is_out_anyway():
    bridges, damage = doomed([1, 1])
    settings = {"crews": 1, "order": ("b0",), "washout_days": 150, "repair_log_sd": 0} | FIXED_TIMES
    second = off_network((bridges, damage.assign(p_washout=[0, 1])), **settings).bridges.iloc[1]
    assert second[["expected_wait_days", "expected_closure_days"]].tolist() == pytest.approx([100, 200])


def test_waiting_delays_temporary_works_and_prices_the_detour():
    tables = doomed([1, 1], length_m=100.0, adt=100.0, no_detour=True, spans=3)
    recovery = off_network(tables, crews=1, order=("b0",), repair_log_sd=0)
    assert recovery.bridges["resilience"].tolist() == pytest.approx([255 / 2 / 365, 145 / 2 / 365])
    assert recovery.bridges["expected_waiting_cost"].tolist() == pytest.approx([0, 110 * DAY_LOST])
    assert recovery.totals["expected_spans_lost"] == 6


def test_a_days_cost_does_not_depend_on_the_crews():
    free, queued = (recover(SERIES, doomed([1, 1]), crews=crews, **FIXED_TIMES) for crews in (None, 1))
    without_waiting = queued.bridges["expected_user_cost"] - queued.bridges["expected_waiting_cost"]
    assert without_waiting.tolist() == pytest.approx(free.bridges["expected_user_cost"].tolist())


def test_bands_hold_nine_realizations_in_ten():
    curves = recover(SERIES, doomed([0.1, 0]), realizations=1000, horizon_days=1).curves
    assert curves.query("metric == 'connected' and day == 0")[["p05", "p95"]].to_numpy().tolist() == [[0, 1]]


def test_a_kept_order_puts_new_bridges_last_by_their_traffic():
    stage = reference.stage_of(reference.random_case(1, bridges=4))
    closures = stage.closures(Damage(doomed([1] * 4)[1]))
    region = replace(stage.region([]), traffic=np.array([1, 2, 3, 4]))
    assert kept_order(region, np.array([2, 0]), closures).tolist() == [2, 0, 3, 1]


def test_a_stretch_is_mended_once_all_of_it_has_drained():
    roads = wet(
        ["bc", "cd"], [0.0, 0.3], [0.5, 0.0], flood_duration=[np.nan, 96], expected_repair_cost=[7.0, 1.0]
    )
    recovery = chain(roads, columns={"stretch_key": "one"}, repair_time_factor=2)
    assert recovery.roads["expected_closure_days"].tolist() == pytest.approx([0.5 * (4 + 20), 4])
    assert recovery.totals["expected_road_km_closed"] == 3  # the whole stretch, since water cuts it
    assert recovery.totals["expected_road_repair_cost"] == 8


def test_roads_share_their_loss_by_traffic_and_wet_length():
    roads = wet(["bc", "cd"], wet_length_m=[1000.0, 250.0])
    costs = chain(roads, trips=[("a", "d", 100), ("c", "d", 100)]).roads["expected_user_cost"]
    assert costs.tolist() == pytest.approx([8 / 3 * DAY_LOST, 4 / 3 * DAY_LOST], rel=1e-4)


def test_a_few_realizations_share_out_the_loss_of_all(monkeypatch):
    whole = chain(wet(["cd"]), [0.5], realizations=400).totals
    monkeypatch.setattr(simulation, "_SHARING_WORK", 0)
    brief = chain(wet(["cd"]), [0.5], realizations=400).totals
    assert brief["expected_user_cost"] == pytest.approx(whole["expected_user_cost"])
    assert brief["expected_road_user_cost"] != whole["expected_road_user_cost"] == pytest.approx(2 * DAY_LOST)
    assert brief["expected_road_user_cost"] == pytest.approx(2 * DAY_LOST, rel=0.5)


def test_congestion_is_not_charged_for_trips_that_a_road_has_cut():
    graph = graph_of(("a", "b", 60), ("a", "b", 61), ("b", "c", 60))
    for *_, data in graph.edges(data=True):
        data["capacity"] = 100.0
    stage = reference.stage_of(
        (graph, demand_of([("a", "c", 100)]), [both_ways("a", "b")]), road_links=links_of(graph), **FIXED
    )
    stage.roads = replace(
        stage.roads, settings=RoadSettings(path="x", assignment="equilibrium", peak_hour_share=1)
    )
    damage = damage_of(doomed([1])[1], 200, wet(["bc"]), links_of(graph))
    with pytest.warns(DataWarning, match="solved for closed bridges only"):
        recovery = stage.recover([damage])[0]
    assert recovery.bridges["expected_user_cost"][0] == 0
    assert recovery.totals["expected_user_cost"] == pytest.approx(200 * DAY_LOST)


def test_bridges_on_separate_roads_get_their_own_cost_whichever_days_are_drawn():
    trips = [("a", "b", 100), ("a", "c", 101)]
    tables = in_states("extensive", "complete")
    times = {"repair_log_sd": 0, "temporary_crossings": False, "rebuild_days": [(1, 99.5)]}
    costs = recover(FORK, tables, trips=trips, realizations=100, repair_days=(1, 1, 39.5), **times).bridges
    assert (costs["expected_user_cost"] / DAY_LOST).tolist() == pytest.approx([40, 101], rel=0.005)
