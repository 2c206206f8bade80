"""The recovery stage: a region's bridges and roads, made ready once, then any number of events."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk._core.notices import progress, warn
from network_risk._core.workers import Workers
from network_risk.recovery._columns import joined
from network_risk.recovery._routing import Roads as Roads
from network_risk.recovery._routing import Routing
from network_risk.recovery._settings import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.bridge_closures import BridgeFacts, bridge_closures
from network_risk.recovery.closures import Closures
from network_risk.recovery.detours import Detours, in_use
from network_risk.recovery.engine._bridge_replay import BridgeReplay
from network_risk.recovery.engine._outages import DRY, WetEdges
from network_risk.recovery.engine._road_replay import RoadReplay
from network_risk.recovery.policies import PolicyChoice, choose_order
from network_risk.recovery.region import Event, Region
from network_risk.recovery.repair.choice import RepairModels
from network_risk.recovery.road_closures import road_closures
from network_risk.recovery.road_links import RoadLinks
from network_risk.recovery.simulation import Detail, Job, simulate
from network_risk.recovery.tables import Recovery, Tabulator
from network_risk.recovery.timeline import Sampler
from network_risk.roads import Demand, build_demand, link_bridges
from network_risk.roads.graph import Edge


@dataclass(frozen=True)
class Damage:
    """One scenario's damage, as the damage stage gives it."""

    bridges: pd.DataFrame  # from `assess_damage`, with a row for each bridge in any order
    flood_days: float = np.nan  # NaN if the scenario does not give them
    road_pieces: pd.DataFrame | None = None  # the wet or displaced ones; None if roads are not assessed
    roads: pd.DataFrame | None = None  # what `RoadDamage` makes of those


@dataclass
class RecoveryStage(Routing):
    """`recover` follows scenarios. Annual risk builds its own `closures`, `region` and `events`."""

    _last_region: Region | None = field(default=None, init=False, repr=False)

    @cached_property
    def sampler(self) -> Sampler:
        """It holds the study's repair models."""
        models = RepairModels.of(self.settings, self.costs, self.simulation)
        return Sampler(models, self.settings, self.simulation)

    @property
    def is_congested(self) -> bool:
        """Whether traffic is assigned at equilibrium, and not at free flow."""
        return self._congestion is not None

    @cached_property
    def detours(self) -> Detours:
        return Detours.of(self.bridges, self.linked, self.costs)

    @cached_property
    def detour_hours(self) -> Floats:
        """For each bridge, vehicle-hours for a day closed: 0 on the network, and NaN if unknown."""
        return self.detours.vehicle_hours()

    @cached_property
    def day_cost_if_closed_alone(self) -> Floats:
        """For each bridge, the dollars that a day's closure costs users at free flow; 0 if unknown."""
        return (self.hours_if_closed_alone + np.nan_to_num(self.detour_hours)) * self.costs._per_vehicle_hour

    @cached_property
    def stand_in_day_cost(self) -> Floats:
        """For ranks alone: dollars a day for each bridge whose user cost is unknown, and 0 for the others."""
        hours = self.detours.stand_in_hours(self.hours_if_closed_alone[self.linked])
        return hours * self.costs._per_vehicle_hour

    @cached_property
    def _facts(self) -> BridgeFacts:
        return BridgeFacts.of(self.bridges, self.simulation.seed)

    @cached_property
    def _links(self) -> RoadLinks | None:
        if self.roads is None or self.roads.road_links is None:
            return None
        return RoadLinks(
            self.roads.road_links, self._graph, lambda: self._usual_traffic, self.simulation.seed
        )

    def bridge_closures(self, damage: pd.DataFrame, rows: Ints, flood_days: ArrayLike) -> Closures:
        """From a row of `damage` for each of these `rows` of the bridge table, which may repeat.

        `flood_days` is one number, or one for each row, and NaN if not given.
        """
        return bridge_closures(damage, np.asarray(rows, dtype=np.intp), self._facts, flood_days)

    def with_roads(
        self, bridges: Closures, pieces: pd.DataFrame | None, damage: pd.DataFrame | None, flood_days: float
    ) -> Closures:
        """One event's whole table of closures.

        Parameters
        ----------
        bridges
            From `bridge_closures`.
        pieces, damage
            The `road_pieces` and `roads` of `Damage`.
        flood_days
            NaN if not given.
        """
        if pieces is None or damage is None or not len(damage):
            return bridges
        assert self._links is not None
        return Closures.joined(
            [bridges, road_closures(pieces, damage, self._links, flood_days, self.settings)]
        )

    def closures(self, damage: Damage) -> Closures:
        """All that one scenario can close."""
        table = joined(damage.bridges, self.bridges["id"], "damage")
        rows = np.flatnonzero(table["status"] == "assessed")
        bridges = self.bridge_closures(table.iloc[rows], rows, damage.flood_days)
        return self.with_roads(bridges, damage.road_pieces, damage.roads, damage.flood_days)

    def region(self, samples: Iterable[tuple[Closures, Ints]]) -> Region:
        """Ready to replay each of these tables of closures, in the realizations listed beside it."""
        at_risk = self.linked[:0]
        if self.network is not None:
            impaired = [
                self.sampler.ever_impaired(closures, realizations) for closures, realizations in samples
            ]
            at_risk = np.intersect1d(np.concatenate([at_risk, *impaired]), self.linked)
        # Taking bridges out of a large network is slow, so a region that can close these is used again.
        if self._last_region is None or not np.isin(at_risk, self._last_region.at_risk).all():
            self._last_region = self._region_for(at_risk)
        return self._last_region

    def _region_for(self, at_risk: Ints) -> Region:
        traffic = self.bridges["adt"].to_numpy(float, copy=True)
        replay = None
        if self.network is not None:
            modelled = self.free_flow_criticality["crossing_trips"].to_numpy()
            counted = traffic[self.linked]
            traffic[self.linked] = np.where(np.isnan(counted), modelled, counted)
            replay = BridgeReplay(self._layout, self.network, at_risk, self.settings, self.workers)
        return Region(
            ids=self._ids,
            traffic=np.nan_to_num(traffic) * in_use(self.bridges),
            detour_hours=self.detour_hours,
            hours_if_closed_alone=self.hours_if_closed_alone,
            at_risk=at_risk,
            bridge_replay=replay,
            sampler=self.sampler,
            costs=self.costs,
        )

    def events(
        self, region: Region, tables: Sequence[Closures], orders: Sequence[Ints | None]
    ) -> list[Event]:
        """Make events that reach much the same roads ready to replay. The dry roads are contracted only once.

        Parameters
        ----------
        region
            Ready for their bridges.
        tables
            Each event's closures.
        orders
            Each event's order of repair, as positions among its bridges; None if no bridge waits.
        """
        wet = [self._wet_edges(closures) for closures in tables]
        edges = np.unique(np.concatenate([DRY.edge, *(one.edge for one in wet)]))
        replay = None
        if len(edges):
            assert self.network is not None
            all_wet = WetEdges(edges, np.zeros_like(edges), np.zeros(len(edges)))
            replay = RoadReplay(self._layout, self.network, region.at_risk, all_wet, self.settings)
        return [
            Event(closures, order, replay.for_event(own) if replay and len(own.edge) else None)
            for closures, order, own in zip(tables, orders, wet, strict=True)
        ]

    def _wet_edges(self, closures: Closures) -> WetEdges:
        return self._links.wet_edges(closures.roads) if self._links and len(closures.roads) else DRY

    def recover(self, damages: Sequence[Damage]) -> list[Recovery]:
        """Simulate each scenario in all the realizations, and make its tables."""
        self.rows_of(self.settings.order, place="recovery.order")
        tables = [self.closures(damage) for damage in damages]
        realizations = np.arange(self.simulation.realizations)
        region = self.region((closures, realizations) for closures in tables)
        choices = self._choose_orders(region, tables)
        jobs = [self._job(region, *pair, realizations) for pair in zip(tables, choices, strict=True)]
        if self.is_congested and any(job.event.road_replay for job in jobs):
            warn(
                "Equilibrium is solved for closed bridges only. Trips round flooded or broken roads are "
                "timed at free flow, so their cost is understated."
            )

        tabulator = Tabulator(region, self.roads.demand if self.roads else None, self._links, self._access)
        recoveries = []
        with closing(simulate(region, jobs, self.workers, "Recovery")) as simulations:
            for job, choice, damage in zip(jobs, choices, damages, strict=True):
                simulation = next(simulations)
                congestion_hours = np.zeros(len(self._ids))
                states_solved = None
                if self._congestion:
                    simulation, congestion_hours, states_solved = self._congestion.correct(
                        region, job.event, simulation, self.crowding_hours, self.workers
                    )
                known = self._inside_the_maps(damage)
                recoveries.append(
                    tabulator.recovery(
                        job.event.closures, simulation, known, choice, congestion_hours, states_solved
                    )
                )
        return recoveries

    def _choose_orders(self, region: Region, tables: Sequence[Closures]) -> list[PolicyChoice | None]:
        """Each scenario's repair policies, or None if crews are unlimited."""
        if self.settings.crews is None:
            return [None] * len(tables)
        choices: list[PolicyChoice | None] = []
        with progress("Repair policies", len(tables)) as advance:
            for choice in self.workers.map(choose_order, tables, shared=region):
                choices.append(choice)
                advance(1)
        return choices

    def _job(
        self, region: Region, closures: Closures, choice: PolicyChoice | None, realizations: Ints
    ) -> Job:
        (event,) = self.events(region, [closures], [choice.order if choice else None])
        access = None
        if self._access:
            access = self._access.replay(self._wet_edges(closures), region.at_risk, self.settings)
        weights = np.full(len(realizations), 1 / len(realizations))
        return Job(event, realizations, weights, Detail.TABLES, access, keep_days=self.is_congested)

    def _inside_the_maps(self, damage: Damage) -> Flags:
        status = joined(damage.bridges, self.bridges["id"], "damage")["status"]
        return (status != "outside_hazard").to_numpy()


def simulate_recovery(
    bridges: pd.DataFrame,
    damage: pd.DataFrame,
    *,
    graph: nx.MultiDiGraph | None = None,
    demand: Demand | None = None,
    links: Mapping[str, Sequence[Edge]] | None = None,
    settings: RecoverySettings | None = None,
    simulation: SimulationSettings | None = None,
    costs: CostSettings | None = None,
    flood_days: float = 0.0,
) -> Recovery:
    """Follow one scenario's bridges, and the trips over them, from the event to the horizon.

    Speeds are free-flow, and only bridges close. `assess` adds congestion, damage to roads, and access.

    Parameters
    ----------
    bridges : pandas.DataFrame
        From `complete_inventory`.
    damage : pandas.DataFrame
        From `assess_damage`, with a row for each bridge. It is joined by `id`, so it may be in any order.
    graph : networkx.MultiDiGraph, optional
        From `read_roads`. Without it, user cost is each bridge's traffic times its detour.
    demand : Demand, optional
        From `build_demand`. Generated if absent.
    links : mapping, optional
        The edges that each bridge carries, from `link_bridges`. Found by position if absent.
    settings : RecoverySettings, optional
        The repair model, the crews and the horizon.
    simulation : SimulationSettings, optional
        The number of realizations, the seed and the correlations.
    costs : CostSettings, optional
        Damage ratios and prices.
    flood_days : float
        The days for which a bridge under water stays closed.

    Returns
    -------
    Recovery
        Its `bridges` are in the order of the bridge table.
    """
    roads = None
    if graph is not None:
        links = link_bridges(bridges, graph) if links is None else links
        roads = Roads(graph, demand or build_demand(None, graph, links=links), links)
    stage = RecoveryStage(
        bridges,
        roads,
        settings or RecoverySettings(),
        simulation or SimulationSettings(),
        costs or CostSettings(),
        Workers(None),
    )
    return stage.recover([Damage(damage, flood_days)])[0]
