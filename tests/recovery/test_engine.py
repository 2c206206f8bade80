import numpy as np
import pytest

from network_risk._core.workers import Workers
from network_risk.recovery import RecoverySettings
from network_risk.recovery._criticality import criticality, trip_metrics
from network_risk.recovery.engine import _bridge_replay, _network, _road_replay
from network_risk.recovery.engine._bridge_replay import BridgeReplay
from network_risk.recovery.engine._kernels import EXTRA_SECONDS, LOST_EFFICIENCY, LOST_TRIPS
from tests.recovery import reference

DAYS = 6
SETTINGS = RecoverySettings(partly_open_speed=0.3)


@pytest.fixture(autouse=True, params=["whole", "contracted"])
def graph_form(request, monkeypatch):
    if request.param == "contracted":
        monkeypatch.setattr(_network, "_CONTRACTED_ABOVE_EDGES", 0)


def network_of(case):
    return reference.stage_of(case).network


def edges_of(carried, flags):
    return {edge for edges, flag in zip(carried, flags, strict=True) if flag for edge in edges}


def engine_of(case, at_risk):
    stage = reference.stage_of(case)
    return BridgeReplay(stage._layout, stage.network, at_risk, SETTINGS, Workers())


@pytest.mark.parametrize("seed", range(6))
def test_every_method_equals_networkx_on_every_day(seed, monkeypatch):
    graph, demand, carried = case = reference.random_case(seed)
    network, bridges, random = network_of(case), np.arange(len(carried)), np.random.default_rng(seed)
    hit = random.random((8, len(carried))) < (0.15, 0.7)[seed % 2]
    open_day = random.integers(0, DAYS + 1, hit.shape) * hit
    full_day = np.minimum(open_day + random.integers(0, 3, hit.shape) * hit, DAYS)

    def replay():
        return engine_of(case, bridges).replay(bridges, open_day, full_day, DAYS, isolation=True)

    curves, days_cut_off = replay()
    for module, changes in (
        (_bridge_replay, {"_MOST_ENDS": 0}),  # by searches
        (_road_replay, {"_FEW_SOURCES": 0, "_FEW_SEARCHED_EDGES": 0}),  # a lane for each day
        (_road_replay, {"_FEW_STATES": 0, "_CHANGES_A_SPELL": 8}),  # a matrix for each spell
    ):
        for name, value in changes.items():
            monkeypatch.setattr(module, name, value)
        for found, by_matrix in zip(replay(), (curves, days_cut_off), strict=True):
            np.testing.assert_array_equal(found, by_matrix)
    before = reference.trip_times(graph, demand)
    for realization, day in np.ndindex(len(hit), DAYS):
        closed, slowed = (edges_of(carried, days[realization] > day) for days in (open_day, full_day))
        now = reference.trip_times(graph, demand, closed, slowed, 0.3)
        expected, losses = (
            reference.metrics(reference.trip_counts(demand), before, now),
            curves[realization, :, day],
        )
        assert 1 - losses[LOST_TRIPS] / network.total_trips == pytest.approx(expected["connected"], abs=1e-9)
        assert 1 - losses[LOST_EFFICIENCY] / network.total_trips == pytest.approx(
            expected["efficiency"], abs=1e-9
        )
        assert losses[EXTRA_SECONDS] / 3600 == pytest.approx(expected["extra_vehicle_hours"], abs=1e-9)
        if day % 3 == 0:
            np.testing.assert_array_equal(
                days_cut_off[realization] > day, reference.cut_off(demand, before, now)
            )


@pytest.mark.parametrize("seed", range(6))
def test_criticality_and_what_if_equal_networkx(seed):
    graph, demand, carried = case = reference.random_case(seed, nodes=150)
    network, before = network_of(case), reference.trip_times(graph, demand)
    table = criticality(network, list("abcdefgh"), Workers())
    for row, edges in enumerate(carried):
        expected = reference.metrics(
            reference.trip_counts(demand), before, reference.trip_times(graph, demand, set(edges))
        )
        alone = trip_metrics(network, network.trips.time, network.trip_times(np.array([row]), Workers()))
        assert {name: alone[name] for name in expected} == pytest.approx(expected, abs=1e-8)
        del expected["vehicle_hours"]
        assert table.loc[row, list(expected)].to_dict() == pytest.approx(expected, abs=1e-9)


def test_closing_a_bridge_that_was_not_at_risk_is_refused():
    engine = engine_of(reference.random_case(1), np.array([0]))
    with pytest.raises(ValueError, match="not named as at risk"):
        engine.replay(np.arange(8), np.ones((1, 8), dtype=int), np.ones((1, 8), dtype=int), 2)
