from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from network_risk import DataWarning
from network_risk.recovery.engine import _road_replay
from network_risk.recovery.engine._kernels import EXTRA_SECONDS, LOST_EFFICIENCY, LOST_TRIPS
from network_risk.recovery.losses import network_losses, outages_of
from network_risk.recovery.road_closures import speed_in_water_kph
from network_risk.recovery.stage import Damage
from network_risk.recovery.timeline import schedule
from network_risk.roads.people import People
from tests.builders import both_ways, demand_of, doomed, graph_of
from tests.recovery import reference

FIXED = {"hazus_mean_days": (1, 10, 40, 100), "hazus_sd_days": (0, 0, 0, 0), "road_repair_cov": 0}
DAY_LOST = 100 * 2 * 21.10 * 1.52  # for 100 trips


@pytest.fixture(params=["searches", "lanes"])
def method(request, monkeypatch):
    if request.param == "lanes":
        monkeypatch.setattr(_road_replay, "_FEW_SOURCES", 0)
        monkeypatch.setattr(_road_replay, "_FEW_SEARCHED_EDGES", 0)
        monkeypatch.setattr(_road_replay, "_FEW_STATES", 2)
    return request.param


def links_of(graph, **columns):
    """A 1 km link for each pair of opposite edges, each a stretch of its own."""
    pairs = {}
    for tail, head, key, seconds in graph.edges(keys=True, data="travel_time_s"):
        pairs.setdefault(
            (
                "".join(sorted(f"{tail}{head}"))
                if isinstance(tail, str)
                else f"{min(tail, head)}-{max(tail, head)}",
                seconds,
            ),
            [],
        ).append((tail, head, key))
    ids = pd.Series([name for name, _ in pairs])
    ids += ids.groupby(ids).cumcount().map(lambda n: "'" * n)
    speed = [3600 / seconds if seconds else np.nan for _, seconds in pairs]
    table = {
        "id": ids,
        "edges": list(pairs.values()),
        "length_m": 1000.0,
        "speed_kph": speed,
        "stretch_key": ids,
    }
    return pd.DataFrame(table | {"road_class": "other"} | columns)


def wet(ids, depth_m=1.0, closed=0.0, repair_days=10.0, **columns):
    table = {"id": ids, "depth_m": depth_m, "p_damage_closed": closed, "repair_days": repair_days}
    return pd.DataFrame(table | columns)


def damage_of(bridges, flood_days, roads, links):
    """With one piece of road for each row of `wet`, all of it wet unless `wet_length_m` says."""
    roads = roads.assign(link=pd.Index(links["id"]).get_indexer(roads["id"])).sort_values("link")
    pieces = roads.assign(length_m=roads.get("wet_length_m", 1000.0), surge_depth=roads["depth_m"])
    cost = roads.get("expected_repair_cost", 0.0)
    return Damage(
        bridges,
        flood_days,
        pieces,
        roads.assign(expected_repair_cost=cost, repair_crew_days=roads["repair_days"]),
    )


def chain(roads, chances=(0,), *, nodes="abcd", flood_days=np.nan, columns=None, trips=None, **settings):
    """100 trips run along a chain of one-minute links. The first links are bridges."""
    graph = graph_of(*((a, b, 60) for a, b in pairwise(nodes)))
    carried = [both_ways(a, b) for a, b in pairwise(nodes[: len(chances) + 1])]
    case = graph, demand_of(trips or [(nodes[0], nodes[-1], 100)]), carried
    links = links_of(graph, **columns or {})
    stage = reference.stage_of(case, road_links=links, **FIXED | settings)
    return stage.recover([damage_of(doomed(chances)[1], flood_days, roads, links)])[0]


def curve(recovery, metric="connected"):
    return recovery.curves.query("metric == @metric")["mean"].to_numpy()


def random_event(seed, **settings):
    graph, _, carried = case = reference.random_case(seed, nodes=40)
    random, links = np.random.default_rng(seed), links_of(graph)
    ids = links["id"].sample(frac=0.5, random_state=seed).to_numpy()
    roads = wet(
        ids,
        random.choice([0.0, 0.1, 0.25, 0.3, 2.0], len(ids)),
        random.choice([0, 0.3, 0.8], len(ids)),
        random.uniform(1, 6, len(ids)) * settings.pop("slowness", 1),
        flood_duration=random.uniform(1, 90, len(ids)),
    )
    stage = reference.stage_of(case, road_links=links, partly_open_speed=0.3, **settings)
    damage = doomed([0.4] * len(carried))[1].assign(p_washout=0.1)
    return case, stage, damage_of(damage, np.nan, roads, links), links.merge(roads)


def test_speeds_follow_pregnolatos_table():
    depths_m = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3])
    assert speed_in_water_kph(depths_m) == pytest.approx([61.55, 40.65, 24.26, 12.36, 4.97, 2.07], abs=0.006)


@pytest.mark.parametrize("seed", range(6))
def test_roads_and_bridges_closing_together_equal_networkx(seed, method):
    horizon = 13
    settings = {"horizon_days": horizon, "rebuild_days": [(1, 10)], "temporary_bridge_days": 9}
    settings |= {"emergency_repair_days": 5, "washout_days": 3, "realizations": 3}
    (graph, demand, carried), stage, damage, roads = random_event(seed, **settings)
    closures = stage.closures(damage)
    realizations = np.arange(3)
    region = stage.region([(closures, realizations)])
    (event,) = stage.events(region, [closures], [None])
    timeline = schedule(stage.sampler.bridges(closures, realizations).together, None, stage.settings)
    outages = outages_of(timeline, stage.sampler.roads(closures, realizations))
    assert event.road_replay.follows_every_day == (method == "searches")
    curves, days_cut_off = network_losses(region, event, outages, isolation=True)

    before, total = reference.trip_times(graph, demand), stage.network.total_trips
    for realization, day in np.ndindex(3, horizon + 1):
        closed, slowed, under_water = (
            {
                edge
                for edges, until in zip(things, days[realization], strict=True)
                if until > day
                for edge in edges
            }
            for things, days in (
                (carried, outages.open_day),
                (carried, outages.full_day),
                (roads["edges"], outages.road_open_day),
            )
        )
        standing = roads[(roads["depth_m"] > 0) & (roads["flood_duration"] > 24 * day)]
        in_water = {
            edge: 3600 / np.polyval([900, -552.9, 86.9448], link.depth_m) if link.depth_m < 0.3 else np.inf
            for link in standing.itertuples()
            for edge in link.edges
        }
        now = reference.trip_times(graph, demand, closed | under_water, slowed, 0.3, in_water)
        expected = reference.metrics(reference.trip_counts(demand), before, now)
        losses = curves[realization, :, day]
        found = (
            1 - losses[LOST_TRIPS] / total,
            1 - losses[LOST_EFFICIENCY] / total,
            losses[EXTRA_SECONDS] / 3600,
        )
        assert found == pytest.approx(
            [expected[name] for name in ("connected", "efficiency", "extra_vehicle_hours")], abs=1e-9
        )
        if day % 4 == 1:
            assert (days_cut_off[realization] > day).tolist() == reference.cut_off(
                demand, before, now
            ).tolist()


@pytest.mark.parametrize("method", ["lanes"], indirect=True)
def test_with_few_states_marked_days_stay_exact_and_the_total_close(method):
    def recover(states):
        _, stage, damage, _ = random_event(1, slowness=10, realizations=200, road_states=states)
        return stage.recover([damage])[0]

    thin, full = recover(2), recover(400)
    marks = thin.isolation_by_day["day"].unique()
    assert curve(thin)[marks] == pytest.approx(curve(full)[marks], abs=1e-12)
    assert np.abs(curve(thin) - curve(full)).max() > 1e-4
    pd.testing.assert_frame_equal(thin.isolation_by_day, full.isolation_by_day)
    assert thin.totals["expected_user_cost"] == pytest.approx(full.totals["expected_user_cost"], rel=0.02)
    for recovery in (thin, full):
        shares = recovery.bridges["expected_user_cost"].sum() + recovery.roads["expected_user_cost"].sum()
        assert shares == pytest.approx(recovery.realizations["user_cost"].mean())
        assert shares == pytest.approx(recovery.totals["expected_user_cost"])


@pytest.mark.parametrize(
    ("hours", "flood_days", "days"),
    [(100, 9, 5), (np.nan, 9, 9), (np.nan, np.nan, 2), (np.nan, 0, 0), (0, 9, 0)],
)
def test_deep_water_closes_a_road_until_it_drains(hours, flood_days, days):
    recovery = chain(wet(["cd"], flood_duration=hours), flood_days=flood_days)
    assert np.flatnonzero(curve(recovery))[0] == days
    assert recovery.roads[["p_closed", "expected_closure_days"]].to_numpy().tolist() == [[days > 0, days]]
    assert recovery.totals["expected_road_user_cost"] == pytest.approx(days * DAY_LOST)
    assert recovery.totals["expected_road_km_closed"] == (days > 0)


def test_shallow_water_slows_only_the_wet_part():
    roads = wet(["cd"], 0.15, wet_length_m=500.0)
    recovery = chain(roads)
    wet_s = 500 * 3.6 / 24.26
    assert curve(recovery, "efficiency")[:3] == pytest.approx([180 / (150 + wet_s)] * 2 + [1], abs=1e-4)
    assert recovery.roads["p_closed"].tolist() == [0]


def test_how_finely_a_road_is_cut_changes_nothing():
    def connected(nodes):
        ids = ["".join(pair) for pair in pairwise(nodes[1:])]
        options = {"columns": {"stretch_key": "one"}, "realizations": 2000, "road_repair_cov": 0.5}
        return curve(chain(wet(ids, 0.0, 0.3), nodes=nodes, horizon_days=20, **options))

    whole = connected("abc")
    assert whole == pytest.approx(connected("abcdefgh"))
    still_closed = stats.lognorm(np.sqrt(np.log(1.25)), scale=10 / np.sqrt(1.25)).sf(np.arange(21))
    assert whole == pytest.approx(1 - 0.3 * still_closed, abs=0.03)


@pytest.mark.parametrize(
    ("crews", "classes", "days"),
    [
        (None, ["other", "other", "other"], [12, 12]),
        (1, ["other", "other", "primary"], [22, 12]),
        (1, ["other", "trunk", "primary"], [12, 22]),
        (1, ["other", "other", "other"], [22, 12]),
        (2, ["other", "trunk", "primary"], [12, 12]),
    ],
)
def test_road_crews_take_main_roads_first_and_then_the_busiest(crews, classes, days):
    options = {"columns": {"road_class": classes}, "trips": [("a", "d", 100), ("c", "d", 5)]}
    recovery = chain(wet(["bc", "cd"], closed=1.0), road_crews=crews, **options)
    assert recovery.roads["expected_closure_days"].tolist() == pytest.approx(days)
    assert np.flatnonzero(curve(recovery) == 1)[0] == max(days)
    assert recovery.road_closure_by_day.query("day == 21")["p_closed"].tolist() == [day > 21 for day in days]


@pytest.mark.parametrize(("repair_days", "bridge_days"), [(28, 70), (148, 0)])
def test_a_bridge_gets_no_credit_while_its_road_is_closed_anyway(repair_days, bridge_days, method):
    recovery = chain(wet(["cd"], closed=1.0, repair_days=repair_days), [1])
    assert recovery.bridges["expected_user_cost"][0] == pytest.approx(bridge_days * DAY_LOST)
    assert recovery.roads["expected_user_cost"][0] == pytest.approx((repair_days + 2) * DAY_LOST)


def test_of_two_lost_bridges_only_the_one_on_an_open_road_is_blamed(method):
    trips = [("a", "b", 100), ("b", "d", 100)]
    recovery = chain(wet(["cd"], closed=1.0, repair_days=148), [1, 1], trips=trips, realizations=20)
    assert recovery.bridges["expected_user_cost"].tolist() == pytest.approx([100 * DAY_LOST, 0])


def test_access_counts_the_people_cut_off_and_times_the_others():
    graph = graph_of(("a", "b", 60), ("b", "c", 60), ("c", "d", 60), ("c", "e", 300), ("x", "y", 60))
    origins = pd.DataFrame({"id": list("acx"), "node": list("acx"), "weight": [30.0, 10.0, 7.0]})
    people = People(origins, {"hospital": ["d", "e"], "shelter": ["a", "y"]}, [])
    case = graph, demand_of([("a", "d", 1)]), [both_ways("a", "b")]
    stage = reference.stage_of(case, road_links=links_of(graph), people=people, **FIXED)
    damage = damage_of(doomed([1])[1], 5, wet(["cd"]), links_of(graph))
    with pytest.warns(DataWarning, match="7 of 47 people have no route to hospital"):
        recovery = stage.recover([damage])[0]

    hospital = recovery.access.query("facility == 'hospital'").set_index("day").loc[[0, 4, 5, 99, 100]]
    assert hospital["people_cut_off"].tolist() == [30, 30, 30, 30, 0]
    assert hospital["mean_minutes"].tolist() == pytest.approx([5, 5, 1, 1, 2.5])
    assert recovery.totals["access"] == {
        "hospital": {"people": 40, "people_cut_off": 30, "person_days_cut_off": 3000, "extra_minutes": 4},
        "shelter": {"people": 47, "people_cut_off": 10, "person_days_cut_off": 1000, "extra_minutes": 0},
    }


def test_threads_and_processes_give_the_same_roads(method):
    def recover(workers):
        people = People(pd.DataFrame({"node": [1, 1], "weight": 5.0}), {"clinic": [0, 1]}, [])
        options = {"realizations": 260, "horizon_days": 40, "road_crews": 2, "people": people}
        _, stage, damage, _ = random_event(2, workers=workers, **options)
        with stage.workers:
            return stage.recover([damage])[0]

    one, many = recover(1), recover(2 if method == "lanes" else None)
    for table in ("bridges", "roads", "curves", "access", "road_closure_by_day"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(many, table), check_exact=True)
