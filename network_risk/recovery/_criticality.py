"""The network with chosen bridges closed: one set (`what-if`), or each bridge alone (criticality)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints, starts
from network_risk._core.notices import progress
from network_risk._core.workers import Workers
from network_risk.recovery.engine import _kernels
from network_risk.recovery.engine._network import RoutingNetwork, source_chunks
from network_risk.recovery.region import HOUR_S


def trip_metrics(network: RoutingNetwork, before_s: Floats, now_s: Floats) -> dict[str, float]:
    """The metrics of `docs/recovery.md` for one day in one state of the network.

    Parameters
    ----------
    network
        It has the trips that could be made before the event.
    before_s, now_s
        Each one's time then and now, in seconds. A trip that is now impossible takes forever.
    """
    trips = network.trips.volume
    made = np.isfinite(now_s)
    ratio = np.divide(before_s, now_s, out=np.ones(len(trips)), where=now_s > 0)
    return {
        "connected": float(trips[made].sum() / trips.sum()),
        "efficiency": float((trips * ratio).sum() / trips.sum()),
        "vehicle_hours": float(trips[made] @ now_s[made] / HOUR_S),
        "extra_vehicle_hours": float(trips[made] @ (now_s - before_s)[made] / HOUR_S),
        "stranded_trips": float(trips[~made].sum()),
        "user_hours": float(trips @ np.minimum(now_s - before_s, network.trips.lost_trip_s) / HOUR_S),
    }


def criticality(network: RoutingNetwork, ids: Sequence[str], workers: Workers) -> pd.DataFrame:
    """Close each linked bridge alone, at free-flow speeds.

    Parameters
    ----------
    network
        It says which edges each bridge carries.
    ids
        Of every row of the bridge table.
    workers
        They share the trips' sources.

    Returns
    -------
    DataFrame
        The columns of `criticality.csv`, with `user_hours` and `crossing_trips`, all for one day. It is
        indexed by the rows of the bridge table.
    """
    arriving = np.argsort(network.edges.head, kind="stable")
    first_arriving = starts(np.bincount(network.edges.head, minlength=len(network.edges.first) - 1))
    chunks = source_chunks(network.edges, len(network.source_nodes), searches_each=5)
    totals = np.zeros((len(ids), _kernels.LOSSES + 1))
    with progress("Criticality", len(chunks), shown=len(chunks) > 1) as advance:
        for part in workers.map(_close_each, chunks, shared=(network, first_arriving, arriving)):
            totals += part
            advance(1)
    table = pd.DataFrame(
        {
            "id": ids,
            "connected": np.clip(1 - totals[:, _kernels.LOST_TRIPS] / network.total_trips, 0, 1),
            "efficiency": np.clip(1 - totals[:, _kernels.LOST_EFFICIENCY] / network.total_trips, 0, 1),
            "extra_vehicle_hours": totals[:, _kernels.EXTRA_SECONDS] / HOUR_S,
            "assignment": "shortest-path",
            "user_hours": totals[:, _kernels.USER_SECONDS] / HOUR_S,
            "crossing_trips": totals[:, _kernels.LOSSES],
        }
    )
    return table.iloc[network.linked]


def _close_each(shared: tuple[RoutingNetwork, Ints, Ints], sources: Ints) -> Floats:
    network, first_arriving, arriving = shared
    edges = network.edges._replace(time=network.edges.time.copy())
    totals = np.zeros((len(network.first_carried) - 1, _kernels.LOSSES + 1))
    made_on = np.zeros(len(network.trips.volume), dtype=np.int32)
    roads = edges, first_arriving, arriving, network.first_carried, network.carried
    for source in sources:
        node = int(network.source_nodes[source])
        _kernels.close_each_alone(
            *roads, int(source), node, network.target_nodes, network.trips, made_on, totals
        )
    return totals
