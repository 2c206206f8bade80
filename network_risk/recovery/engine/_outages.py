"""When each bridge and road link gets better, and the same for each edge."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Flags, Floats, Ints, starts
from network_risk.recovery.engine._kernels import Changing, EdgeDays, Reopenings


class WetEdges(NamedTuple):
    """The edges of the road links that an event can close or slow."""

    edge: Ints  # in the road graph
    link: Ints
    delay_s: Floats  # while water stands on it


DRY = WetEdges(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


@dataclass(frozen=True)
class Outages:
    """The first day without each hindrance, by realization and then by bridge or road link."""

    open_day: Ints
    full_day: Ints
    road_open_day: Ints
    drained_day: Ints

    @classmethod
    def of_bridges(cls, open_day: Ints, full_day: Ints) -> Outages:
        return cls(open_day, full_day, open_day[:, :0], open_day[:, :0])

    def __getitem__(self, rows: Ints | Flags | slice) -> Outages:
        return Outages(
            self.open_day[rows], self.full_day[rows], self.road_open_day[rows], self.drained_day[rows]
        )

    @cached_property
    def roads_back(self) -> Ints:
        return np.maximum(self.road_open_day, self.drained_day).max(axis=1, initial=0)


def edge_days(at_risk: Ints, edges: Ints, owner: Ints, bridge_day: Ints) -> Ints:
    """The day of each edge `at_risk`: the last of its bridges'. `edges` and `owner` are from `carried_by`."""
    delayed = bridge_day.max(axis=0, initial=0)[owner] > 0
    edges = edges[delayed]
    owner = owner[delayed]
    days = np.zeros((len(bridge_day), len(at_risk)), dtype=np.int32)
    if len(edges):
        by_edge = np.argsort(edges, kind="stable")
        first = np.flatnonzero(np.diff(edges[by_edge], prepend=-1))
        distinct = edges[by_edge[first]]
        by_number = np.argsort(at_risk)
        place = np.searchsorted(at_risk, distinct, sorter=by_number)
        if place[-1] == len(at_risk) or (at_risk[by_number[place]] != distinct).any():
            raise ValueError("a bridge that closes was not named as at risk")
        days[:, by_number[place]] = np.maximum.reduceat(bridge_day[:, owner[by_edge]], first, axis=1)
    return days


def reopenings(changing: Changing, edge_days: EdgeDays, first_day: int, days: int) -> Reopenings:
    """Each change to an edge's time from `first_day` on. Every edge counts as closed before day 0."""
    opens, fully, drained = edge_days
    day = np.stack([opens, *(np.where(until > opens, until, days) for until in (fully, drained))], axis=2)
    realization, edge, kind = np.nonzero((first_day <= day) & (day < days))
    when = day[realization, edge, kind].astype(np.int64)
    order = np.argsort(realization * days + when, kind="stable")
    realization, edge, when = realization[order], edge[order], when[order]
    slow = np.where(when < fully[realization, edge], changing.slow_time[edge], changing.time[edge])
    time = np.maximum(slow, (when < drained[realization, edge]) * changing.wet_time[edge])
    return Reopenings(starts(np.bincount(realization, minlength=len(opens))), when, edge, time)
