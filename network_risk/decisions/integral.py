"""The integral of loss over annual probability: for every kind of closure, and for every command.

It is a sum over events of rate times loss. Repair and days closed are computed for each event. What the
closures cost the network's users is simulated for each event, since it is far from a sum over closures: a
road that is one of many closed in a rare flood may be the only one closed in a common one.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Floats, Ints, group_sum, ratio
from network_risk._core.notices import silenced
from network_risk.decisions._sharing import Sample, bands_of, share_realizations, standard_error_of_sum
from network_risk.decisions.curve_events import CurveEvents, EventSites
from network_risk.recovery.closures import Closures
from network_risk.recovery.means import BridgeMeans
from network_risk.recovery.policies import kept_order
from network_risk.recovery.region import Region
from network_risk.recovery.repair.model import Days
from network_risk.recovery.shares import LossSums, UserCosts, user_costs
from network_risk.recovery.simulation import Detail, Job, Simulation, simulate
from network_risk.recovery.stage import RecoveryStage
from network_risk.recovery.tables import ScenarioLosses


class MeanLosses(NamedTuple):
    """Sums of rate times loss that need no sampling, with no wait for a crew."""

    repair_cost: Floats
    p_closed: Floats
    days: Floats  # closed, within the horizon
    congestion_cost: Floats


@dataclass(frozen=True)
class AnnualTotals:
    """Dollars a year."""

    repair_cost: float  # of the bridges
    user_cost: float  # of bridges and roads; NaN if none of it is known
    road_repair_cost: float  # NaN if damage to roads is not assessed

    @property
    def total(self) -> float:
        return float(np.nansum([self.repair_cost, self.user_cost, self.road_repair_cost]))

    def named(self) -> dict[str, float]:
        """Under their names in the results."""
        return {f"expected_annual_{name}": value for name, value in vars(self).items()}


@dataclass(frozen=True)
class AnnualRisk:
    """The totals and their parts, each a year. The arrays by bridge are for every row of the bridge table."""

    totals: AnnualTotals
    means: MeanLosses  # by bridge
    users: UserCosts
    sums: LossSums
    user_cost_se: float
    user_cost_by_event: Floats


class AnnualIntegral:
    """The losses of a list of events, each weighed by its annual rate.

    Parameters
    ----------
    events
        With their rates.
    stage
        The region's.
    scenarios
        What the simulation found at each of the events' maps. An event takes its order of repair from the
        next rarer map, and its cost of congestion from those on either side.
    today
        Whether the maps are those very scenarios, which then need not be simulated again.
    """

    def __init__(
        self, events: CurveEvents, stage: RecoveryStage, scenarios: Sequence[ScenarioLosses], *, today: bool
    ) -> None:
        self.events = events
        self._stage = stage
        self._scenarios = scenarios
        self._today = today
        self._bridge_count = len(stage.bridges)

    def closures_at(self, sites: EventSites) -> Closures:
        """Assess these sites, whether as built or changed."""
        return self._stage.bridge_closures(sites.damage(), sites.rows, self.events.flood_days[sites.event])

    def integrate(self, closures: Closures, event: Ints, column: Ints, count: int) -> MeanLosses:
        """Add up rate times loss, where the loss needs no sampling.

        Parameters
        ----------
        closures
            From `closures_at`.
        event
            For each of their bridges, the number of its event.
        column
            For each, which of the sums it goes into: its bridge's, say, or that of a retrofit of it.
        count
            How many sums there are.
        """
        means = BridgeMeans(closures, self._stage.sampler.models)
        days = means.days(Days.COSTED)
        congestion_cost = days * self._congestion_day_cost[event, closures.bridges]
        losses = (means.repair_cost, means.p_closed, days, congestion_cost)
        return MeanLosses(*(group_sum(self.events.rates[event] * loss, column, count) for loss in losses))

    @cached_property
    def _congestion_day_cost(self) -> Floats:
        """By (event, bridge). Equilibrium is too slow for every event, so it is solved at the maps."""
        if_closed_alone = self._stage.crowding_hours * self._stage.costs._per_vehicle_hour
        at_maps = [
            ratio(one.congestion_cost, one.costed_days, otherwise=if_closed_alone) for one in self._scenarios
        ]
        return self.events.nearness @ at_maps

    @cached_property
    def _as_built(self) -> list[tuple[Closures, Ints]]:
        """The bridges' closures, with the event of each."""
        return [(self.closures_at(sites), sites.event) for sites in self.events.sites]

    @cached_property
    def means(self) -> MeanLosses:
        """By (event, bridge), as built."""
        shape = (len(self.events), self._bridge_count)
        sums = np.zeros((len(MeanLosses._fields), shape[0] * shape[1]))
        for closures, event in self._as_built:
            sums += self.integrate(closures, event, event * shape[1] + closures.bridges, sums.shape[1])
        return MeanLosses(*sums.reshape(-1, *shape))

    @cached_property
    def closures(self) -> list[Closures]:
        """Each event's whole table, of bridges as built and of roads."""
        nothing = self._as_built[0][0].take(slice(0))
        bridges = [nothing] * len(self.events)
        for closures, event in self._as_built:
            for number in np.unique(event):
                bridges[number] = closures.of_bridges(np.flatnonzero(event == number))
        with silenced():  # the maps have raised the same warnings
            return [
                self._stage.with_roads(own, *self.events.roads(number), self.events.flood_days[number])
                for number, own in enumerate(bridges)
            ]

    def repair_order(self, region: Region, event: int) -> Ints | None:
        """As positions among the event's bridges; None if crews are unlimited."""
        rows = self._scenarios[self.events.next_map[event]].repair_order
        return kept_order(region, rows, self.closures[event])

    @cached_property
    def _bands(self) -> list[Ints]:
        only_maps = self.events.is_mapped.all()
        return bands_of(len(self.events), 0 if only_maps else self._stage.size)

    @cached_property
    def samples(self) -> list[Sample]:
        """The realizations in which each event is simulated, with their weights."""
        return share_realizations(self.events.rates, self._bands, self._stage.simulation.realizations)

    def _simulate(self, detail: Detail) -> list[Simulation]:
        done = {}
        for event in (band[0] for band in self._bands if len(band) == 1):
            if self._today and self.events.is_mapped[event]:
                scenario = self._scenarios[self.events.next_map[event]]
                done[event] = Simulation(scenario.user_hours, scenario.sums * self.events.rates[event])
        wanted = [event for event in range(len(self.events)) if event not in done]
        tables = [self.closures[event] for event in wanted]
        samples = [self.samples[event] for event in wanted]
        region = self._stage.region(zip(tables, (sample.realizations for sample in samples), strict=True))
        orders = [self.repair_order(region, event) for event in wanted]
        ready = self._stage.events(region, tables, orders)
        jobs = [Job(event, *sample, detail) for event, sample in zip(ready, samples, strict=True)]
        with closing(simulate(region, jobs, self._stage.workers, "Annual risk")) as simulations:
            done.update(zip(wanted, simulations, strict=True))
        return [done[event] for event in range(len(self.events))]

    def _user_cost_by_event(self, simulations: Sequence[Simulation]) -> Floats:
        network_hours = np.array([one.sums.hours for one in simulations])
        days = self.means.days + [one.sums.queue_days for one in simulations]
        hours = network_hours + days @ np.nan_to_num(self._stage.detour_hours)
        return hours * self._stage.costs._per_vehicle_hour + self.means.congestion_cost.sum(axis=1)

    def _totals(self, user_cost: float) -> AnnualTotals:
        some_unknown = np.isnan(self._stage.detour_hours[self.means.days.any(axis=0)]).any()
        road_repair = self.events.rates @ [closures.roads.repair_cost.sum() for closures in self.closures]
        return AnnualTotals(
            repair_cost=float(self.means.repair_cost.sum()),
            user_cost=np.nan if some_unknown and user_cost == 0 else float(user_cost),
            road_repair_cost=float(road_repair) if self.events.has_roads else np.nan,
        )

    def totals(self) -> AnnualTotals:
        """The annual losses, without working out whose they are."""
        return self._totals(self._user_cost_by_event(self._simulate(Detail.TOTAL)).sum())

    def risk(self) -> AnnualRisk:
        """The same totals, with each bridge's part and the roads'."""
        simulations = self._simulate(Detail.SHARES)
        region = self._stage.region([])
        price = self._stage.costs._per_vehicle_hour
        nothing = LossSums.none(self._bridge_count)
        by_band = []
        for band in self._bands:
            sums = sum((simulations[event].sums for event in band), nothing)
            congestion_hours = ratio(self.means.congestion_cost[band].sum(axis=0), price)
            by_band.append(user_costs(region, sums, self.means.days[band].sum(axis=0), congestion_hours))
        by_event = self._user_cost_by_event(simulations)
        user_hours = [one.user_hours for one in simulations]
        return AnnualRisk(
            totals=self._totals(by_event.sum()),
            means=MeanLosses(*np.sum(self.means, axis=1)),
            users=UserCosts(*(np.sum(parts, axis=0) for parts in zip(*by_band, strict=True))),
            sums=sum((one.sums for one in simulations), nothing),
            user_cost_se=price
            * standard_error_of_sum(self.samples, user_hours, region.simulation.realizations),
            user_cost_by_event=by_event,
        )
