"""Recovery on the Galveston roads, against a search of the whole graph in every state; then a whole run.

First, 200 synthetic bridges sit on random links. In each realization 30% close and reopen on separate days.
Second, 30% of all the links close, and reopen on 15 days. Both run on one core and are timed in CPU seconds.
The peers are timed on a sample of the states, and their answers must equal ours. Last, `run` takes the island
through Hurricane Ike. Give a number of realizations to run fewer than 1,000.
"""

import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from benchmarks._common import REAL_DATA, timed_command
from network_risk._core.workers import Workers
from network_risk.recovery import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.engine._bridge_replay import BridgeReplay
from network_risk.recovery.engine._kernels import LOST_EFFICIENCY
from network_risk.recovery.engine._network import edge_positions
from network_risk.recovery.engine._outages import Outages, WetEdges
from network_risk.recovery.engine._road_replay import RoadReplay
from network_risk.recovery.stage import RecoveryStage, Roads
from network_risk.roads import Demand, build_demand, read_roads
from network_risk.roads.links import road_links

BRIDGES, CLOSED_SHARE, BATCH, DAYS, ROAD_DAYS = 200, 0.3, 25, 366, 16
SAMPLED_STATES = {"SciPy": 20, "networkx": 3}
GALVESTON = REAL_DATA / "galveston"
IKE = """name = "Galveston under Ike"
year = 2008
[bridges]
path = "{folder}/bridges.csv"
[roads]
path = "{folder}/roads.shp"
[demand]
zone_count = 100
[simulation]
realizations = {realizations}
[[scenarios]]
name = "Ike"
surge_depth = {{ path = "{points}", variable = "MaxFloodDepth" }}
wave_height = {{ path = "{points}", variable = "MaxSigWaveHt" }}
flow_velocity = {{ path = "{points}", variable = "MaxWaterVel" }}
flood_duration = {{ path = "{points}", variable = "MaxFloodDuration" }}
"""


def searches(graph: nx.MultiDiGraph, demand: Demand) -> dict[str, Callable[[list], np.ndarray]]:
    """Each peer's time for every trip, with some edges shut."""
    index = {node: number for number, node in enumerate(graph)}
    edges = sorted(
        graph.edges(keys=True, data="travel_time_s"), key=lambda e: (index[e[0]], index[e[1]], e[3])
    )
    tails, heads = (np.array([index[edge[end]] for edge in edges]) for end in (0, 1))
    seconds, place = np.array([edge[3] for edge in edges]), {edge[:3]: n for n, edge in enumerate(edges)}
    sources = [index[node] for node in demand.origins["node"]]
    origin = demand.trips["origin"].to_numpy()
    targets = demand.trips["destination"].map(index).to_numpy()

    def with_scipy(shut: list) -> np.ndarray:
        usable = np.delete(np.arange(len(edges)), [place[edge] for edge in shut])
        usable = usable[
            np.diff(tails[usable] * len(index) + heads[usable], prepend=-1) != 0
        ]  # quickest parallel
        matrix = sparse.csr_array((seconds[usable], (tails[usable], heads[usable])), shape=(len(index),) * 2)
        return dijkstra(matrix, indices=sources)[origin, targets]

    def with_networkx(shut: list) -> np.ndarray:
        removed = [(*edge, graph.edges[edge]) for edge in shut]
        graph.remove_edges_from(shut)
        found = [
            nx.single_source_dijkstra_path_length(graph, n, weight="travel_time_s")
            for n in demand.origins["node"]
        ]
        graph.add_edges_from(removed)
        return np.array(
            [found[o].get(d, np.inf) for o, d in zip(origin, demand.trips["destination"], strict=True)]
        )

    return {"SciPy": with_scipy, "networkx": with_networkx}


def compare(stage: RecoveryStage, prepare: Callable, carried: list, open_day: np.ndarray, days: int) -> None:
    """`prepare` returns a function from rows of `open_day`, whose columns are `carried`, to their losses."""
    prepare()(open_day[:BATCH])  # compiles
    start = time.process_time()
    replay = prepare()
    setup_s = time.process_time() - start
    losses = np.concatenate([replay(open_day[row : row + BATCH]) for row in range(0, len(open_day), BATCH)])
    replay_s = time.process_time() - start - setup_s
    ours = 1 - losses[:, LOST_EFFICIENCY] / stage.network.total_trips
    states = sum(len(set(row)) for row in open_day)
    print(
        f"network-risk: {1e3 * replay_s / len(open_day):.2f} ms a realization of "
        f"{states / len(open_day):.0f} states, after {setup_s:.2f} s once"
    )
    peers, random = searches(stage.roads.graph, stage.roads.demand), np.random.default_rng(1)
    before = peers["SciPy"]([])
    possible = np.isfinite(before)
    trips = stage.roads.demand.trips["trips"].to_numpy()[possible]
    for peer, search in peers.items():
        times, worst = [], 0.0
        for realization in range(min(SAMPLED_STATES[peer], len(open_day))):
            day = int(random.integers(days))
            shut = [edge for row in np.flatnonzero(open_day[realization] > day) for edge in carried[row]]
            start = time.process_time()
            now = search(shut)[possible]
            times.append(time.process_time() - start)
            ratio = np.divide(before[possible], now, out=np.ones(len(now)), where=now > 0)
            worst = max(worst, abs(np.average(ratio, weights=trips) - ours[realization, day]))
        whole_s = np.mean(times) * states
        print(
            f"{peer}: {np.mean(times):.3f} s a state; {whole_s / replay_s:,.0f} times ours, or "
            f"{whole_s / (replay_s + setup_s):,.0f} with our set-up; largest difference {worst:.1e}"
        )
        if worst > 1e-9:
            raise SystemExit(f"{peer} disagrees")


def engines(realizations: int) -> None:
    graph, random = read_roads(GALVESTON / "roads.shp"), np.random.default_rng(0)
    demand, links = build_demand(None, graph), road_links(graph, {})["edges"].tolist()
    print(f"{graph.number_of_edges():,} directed edges, {len(demand.origins)} zones")
    carried = {str(link): links[link] for link in random.choice(len(links), BRIDGES, replace=False)}
    settings, rows = RecoverySettings(), np.arange(BRIDGES)

    def new_stage() -> RecoveryStage:
        bridges, roads = pd.DataFrame({"id": list(carried)}), Roads(graph, demand, carried)
        return RecoveryStage(bridges, roads, settings, SimulationSettings(), CostSettings(), Workers())

    def for_bridges() -> Callable:
        stage = new_stage()
        engine = BridgeReplay(stage._layout, stage.network, rows, settings, Workers())
        return lambda days: engine.replay(rows, days, days, DAYS, isolation=True)[0]

    def for_roads() -> Callable:
        stage = new_stage()
        edges = edge_positions(stage._graph, links)
        link = np.repeat(np.arange(len(links)), [len(own) for own in edges])
        wet = WetEdges(np.concatenate(edges), link, np.zeros(len(link)))
        engine = RoadReplay(stage._layout, stage.network, rows[:0], wet, settings)
        return lambda days: engine.replay(
            rows[:0], Outages(days[:, :0], days[:, :0], days, 0 * days), ROAD_DAYS
        )[0]

    print("Bridges")
    separate = np.array([random.permutation(DAYS - 1)[:BRIDGES] + 1 for _ in range(realizations)])
    open_day = separate * (random.random(separate.shape) < CLOSED_SHARE)
    compare(new_stage(), for_bridges, list(carried.values()), open_day, DAYS)
    print("Roads")
    shape = realizations, len(links)
    open_day = random.integers(1, ROAD_DAYS, shape) * (random.random(shape) < CLOSED_SHARE)
    compare(new_stage(), for_roads, links, open_day, ROAD_DAYS)


def ike(realizations: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        study, results, folder = Path(name) / "study.toml", Path(name) / "results", GALVESTON.as_posix()
        points = f"{folder}/adcirc-points/Ike.csv"
        study.write_text(IKE.format(folder=folder, points=points, realizations=realizations))
        seconds, peak_gb = timed_command("run", study, "-o", results)
        totals = json.loads((results / "summary.json").read_text())["scenarios"]["Ike"]
        curves = pd.read_csv(results / "recovery.csv")
    connected = curves[curves["metric"] == "connected"].set_index("day")["mean"]
    print(
        f"Ike, {realizations:,} realizations: {seconds:.0f} s, {peak_gb:.2f} GB; "
        f"{totals['expected_road_km_closed']:,.0f} km closed; trips possible on "
        + ", ".join(f"day {day} {connected[day]:.0%}" for day in (0, 3, 7, 30))
    )


def main() -> None:
    if not GALVESTON.exists():
        print("Skipped: needs the Galveston roads; set NETWORK_RISK_DATA to the sample data's folder.")
        return
    warnings.simplefilter("ignore")
    realizations = int(sys.argv[1]) if sys.argv[1:] else 1_000
    engines(realizations)
    ike(realizations)


if __name__ == "__main__":
    main()
