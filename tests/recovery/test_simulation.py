import numpy as np
import pandas as pd
import pytest
from scipy import stats

from network_risk import InputError
from network_risk.recovery import CostSettings, RecoverySettings, SimulationSettings, simulate_recovery
from tests.builders import both_ways, demand_of, doomed, graph_of

SERIES = graph_of(("a", "b", 60), ("b", "c", 60)), {"b0": both_ways("a", "b"), "b1": both_ways("b", "c")}
PARALLEL = graph_of(("a", "c", 60), ("a", "c", 60)), {"b0": both_ways("a", "c"), "b1": both_ways("a", "c", 1)}
FIXED_TIMES = {"hazus_mean_days": (1, 10, 40, 100), "hazus_sd_days": (0, 0, 0, 0)}
LOST_TRIP_DOLLARS = 2 * 21.10 * 1.52


def recover(
    layout, tables, *, trips=(("a", "c", 100),), realizations=4, correlation=0.0, flood_days=0, **settings
):
    return simulate_recovery(
        *tables,
        graph=layout[0],
        links=layout[1],
        demand=demand_of(trips),
        settings=RecoverySettings(**settings),
        simulation=SimulationSettings(realizations=realizations, correlation=correlation),
        flood_days=flood_days,
    )


def curve(recovery, metric):
    return recovery.curves[recovery.curves["metric"] == metric]["mean"].to_numpy()


@pytest.mark.parametrize(
    ("layout", "correlation", "connected"),
    [(SERIES, 0, 0.7 * 0.4), (SERIES, 1, 0.4), (PARALLEL, 0, 1 - 0.3 * 0.6), (PARALLEL, 1, 0.7)],
)
def test_two_bridges_give_the_closed_form(layout, correlation, connected):
    recovery = recover(
        layout, doomed([0.3, 0.6]), realizations=10_000, correlation=correlation, horizon_days=2
    )
    error = np.sqrt(connected * (1 - connected) / 10_000)
    assert curve(recovery, "connected")[0] == pytest.approx(connected, abs=3 * error)
    assert recovery.totals["connected_day_0_se"] == pytest.approx(error, rel=0.05)
    assert recovery.isolation["p_isolated"][0] == pytest.approx(1 - curve(recovery, "connected")[0])


def test_a_lost_bridge_returns_along_the_hazus_curve():
    recovery = recover(SERIES, doomed([1, 0]), realizations=5_000, model="hazus")
    assert curve(recovery, "connected")[:14].max() == 0
    assert curve(recovery, "connected")[14:] == pytest.approx(
        stats.norm(230, 110).cdf(np.arange(14, 366)), abs=0.02
    )
    assert recovery.totals["resilience"] == pytest.approx(curve(recovery, "efficiency").mean())


def test_one_crew_repairs_one_bridge_at_a_time():
    recovery = recover(SERIES, doomed([1, 1]), crews=1, order=("b1",), **FIXED_TIMES)
    assert np.flatnonzero(curve(recovery, "connected"))[0] == 200
    assert curve(recovery, "bridges_open")[[99, 100, 199, 200]].tolist() == [0, 0.5, 0.5, 1]
    assert recovery.bridges["expected_closure_days"].tolist() == pytest.approx([200, 100])
    assert recovery.bridges["resilience"].tolist() == pytest.approx([165 / 365, 265 / 365])
    assert recovery.isolation["expected_days_isolated"][0] == 200
    mine = recovery.schedule.query("policy == 'user'")
    assert mine[["id", "start_day", "end_day"]].to_numpy().tolist() == [["b1", 0, 100], ["b0", 100, 200]]


def test_a_partly_open_bridge_is_slow():
    recovery = recover(SERIES, doomed([1, 0]), partly_open=True, **FIXED_TIMES)
    assert curve(recovery, "efficiency")[[74, 75, 99, 100]] == pytest.approx([0, 120 / 180, 120 / 180, 1])


def test_a_deck_under_water_is_closed_and_its_repair_waits():
    bridges, damage = doomed([0, 1])
    recovery = recover(
        SERIES, (bridges, damage.assign(water_above_low_chord_m=0.5)), flood_days=3, **FIXED_TIMES
    )
    assert recovery.bridges["expected_closure_days"].tolist() == pytest.approx([3, 103])
    assert curve(recovery, "bridges_open")[[2, 3, 102, 103]].tolist() == [0, 0.5, 0.5, 1]


def test_trips_impossible_before_the_event_are_not_losses():
    graph = graph_of(("a", "b", 60), ("b", "c", 60), ("x", "y", 60))
    with pytest.warns(UserWarning, match="900 trips a day"):
        recovery = recover((graph, SERIES[1]), doomed([0, 0]), trips=[("a", "c", 100), ("x", "a", 900)])
    assert (recovery.curves["mean"] == 1).all()
    assert recovery.isolation["p_isolated"].tolist() == [0, 0]


@pytest.mark.parametrize(("layout", "shapley_days"), [(PARALLEL, [20, 20]), (SERIES, [80, 20])])
def test_user_cost_is_shared_by_shapley_value_and_adds_up(layout, shapley_days):
    bridges, damage = doomed([1, 0])
    damage.loc[1, ["p_none", "p_extensive"]] = 0, 1  # closed for 40 days, the other for 100
    recovery = recover(layout, (bridges, damage), realizations=4_000, horizon_days=120, **FIXED_TIMES)
    days = recovery.bridges["expected_user_cost"] / (100 * LOST_TRIP_DOLLARS)
    assert days.tolist() == pytest.approx(shapley_days, abs=2)
    assert days.sum() == pytest.approx(sum(shapley_days))
    assert recovery.totals["expected_user_cost"] == pytest.approx(recovery.realizations["user_cost"].mean())


def test_without_roads_user_cost_is_traffic_times_detour():
    bridges, damage = doomed(
        [0.5] * 3, adt=1000.0, detour_km=[25, np.nan, np.nan], no_detour=[False, True, False]
    )
    recovery = simulate_recovery(
        bridges,
        damage,
        settings=RecoverySettings(**FIXED_TIMES),
        costs=CostSettings(value_of_time_per_hour=10, vehicle_occupancy=1),
    )
    assert recovery.bridges["expected_user_cost"].tolist() == pytest.approx(
        [50 * 1000 * 0.5 * 10, 50 * 1000 * 2 * 10, np.nan], nan_ok=True
    )
    assert set(recovery.curves["metric"]) == {"bridges_open"}


def test_rare_closures_are_not_ranked_by_sampling_noise():
    recovery = recover(SERIES, doomed([0.002, 0.002]), realizations=1_000, horizon_days=120, **FIXED_TIMES)
    first, second = recovery.bridges["expected_user_cost"]
    assert first == pytest.approx(second)
    assert first + second == pytest.approx(recovery.realizations["user_cost"].mean())
    assert first > 0


def test_the_horizon_ends_user_cost_on_the_network_and_off_it_alike():
    tables = doomed([1, 1], adt=100.0, no_detour=True)
    recovery = recover((SERIES[0], {"b0": both_ways("a", "b")}), tables, horizon_days=29, **FIXED_TIMES)
    assert recovery.bridges["expected_user_cost"].tolist() == pytest.approx(
        [30 * 100 * LOST_TRIP_DOLLARS] * 2
    )


def test_an_unknown_user_cost_does_not_total_to_zero():
    assert np.isnan(recover((SERIES[0], {}), doomed([1, 1])).totals["expected_user_cost"])


def test_traffic_takes_the_busiest_first_and_benefit_the_one_that_trips_need():
    layout = SERIES[0], {"b0": both_ways("b", "c"), "b1": both_ways("a", "b")}
    tables = doomed([1, 1], adt=[9000.0, 10.0])
    schedule = recover(layout, tables, trips=[("a", "b", 100)], crews=1, **FIXED_TIMES).schedule
    first = schedule[schedule["priority"] == 1].set_index("policy")["id"]
    assert (first["traffic"], first["benefit"]) == ("b0", "b1")


def test_damage_is_joined_by_id_and_not_by_row():
    bridges, damage = doomed([0.9, 0.1])
    damage.loc[1, "status"] = "outside_hazard"
    shuffled = damage[::-1].reset_index(drop=True)
    found = recover(SERIES, (bridges, shuffled)).bridges
    pd.testing.assert_frame_equal(found, recover(SERIES, (bridges, damage)).bridges)
    assert found["p_closed"].tolist() == pytest.approx([0.9, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda damage: damage[:1], "no row for b1"),
        (lambda damage: pd.concat([damage, damage[:1]]), "repeats b0"),
        (lambda damage: damage.assign(p_complete=[0.5, np.nan]), "b1 is blank"),
    ],
)
def test_a_damage_table_that_does_not_fit_is_refused(spoil, message):
    bridges, damage = doomed([0.5, 0.5])
    with pytest.raises(InputError, match=message):
        simulate_recovery(bridges, spoil(damage))


def test_a_bridge_that_carried_no_cars_loses_no_trips():
    flags = {"closed_before": [True, False, False], "carries_traffic": [True, False, True]}
    costs = simulate_recovery(*doomed([1] * 3, adt=100.0, no_detour=True, **flags)).bridges[
        "expected_user_cost"
    ]
    assert (costs > 0).tolist() == [False, False, True]


@pytest.mark.parametrize("model", ["coastal", "hazus"])
def test_like_bridges_rank_by_traffic_under_any_crews(model):
    towns = list("stuvwxyz")
    layout = (
        graph_of(*(("a", town, 60) for town in towns)),
        {f"b{n}": both_ways("a", t) for n, t in enumerate(towns)},
    )
    trips = [("a", town, 1000 + 100 * number) for number, town in enumerate(towns)]
    free, two, one = (
        recover(
            layout,
            doomed([0.3] * 8),
            trips=trips,
            realizations=1000,
            crews=crews,
            model=model,
            search_effort=0.01,
        )
        for crews in (None, 2, 1)
    )
    assert not free.bridges["expected_waiting_cost"].any()
    for queued in (two, one):
        costs, waiting = queued.bridges["expected_user_cost"], queued.bridges["expected_waiting_cost"]
        assert (costs - waiting).tolist() == pytest.approx(free.bridges["expected_user_cost"].tolist())
        assert costs.sum() == pytest.approx(queued.realizations["user_cost"].mean())
        assert waiting[0] > 0
        assert waiting.min() == waiting[7] == 0
    assert free.bridges["expected_user_cost"].is_monotonic_increasing
