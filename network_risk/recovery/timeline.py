"""From closures to sampled days: the repairs, the wait for crews, and the day on which each owner reopens."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk.fragility.model import worse_of_both
from network_risk.recovery._settings import RecoverySettings, SimulationSettings
from network_risk.recovery.closures import EXTENSIVE, MODERATE, Closures
from network_risk.recovery.engine import _kernels
from network_risk.recovery.repair._coastal import scattered_share
from network_risk.recovery.repair.choice import RepairModels
from network_risk.recovery.repair.cost import StructureCosts
from network_risk.recovery.repair.model import RepairModel, Repairs
from network_risk.recovery.sampling import States, cache_sized, draw_states
from network_risk.recovery.streams import Purpose, uniforms


@dataclass(frozen=True)
class SampledRepairs:
    """The damage to closures of one kind, and the repair of each that is `damaged`, in row order."""

    states: States
    damaged: Flags  # (realization, closure)
    repairs: Repairs
    earliest_start: Floats  # of each repair, once the water is gone and any idle time is over

    def spread(self, values: Floats) -> Floats:
        """A value for each repair as (realization, closure), with 0 where there is no damage."""
        table = np.zeros(self.damaged.shape)
        table[self.damaged] = values
        return table


class BridgeRepairs(NamedTuple):
    """What a schedule needs to know of each bridge: (realization, bridge), in days."""

    state: Floats  # of the structure
    earliest_start: Floats
    days_to_traffic: Floats
    crew_days: Floats
    duration_days: Floats
    approach_day: Floats  # on which the water is gone and the fill is back


@dataclass(frozen=True)
class SampledBridges:
    """The two closures of each bridge, apart and together."""

    structures: SampledRepairs
    approaches: SampledRepairs
    together: BridgeRepairs


@dataclass(frozen=True)
class Timeline:
    """The bridges' days under one order of repair: (realization, bridge)."""

    start: Floats
    crew: Ints
    closure_days: Floats
    costed_days: Floats  # those of the closure that fall within the horizon
    open_day: Ints  # in whole days, capped just past the horizon
    full_day: Ints  # at full speed


class RoadDays(NamedTuple):
    """The roads' days: (realization, road)."""

    open_day: Ints  # in whole days, capped just past the horizon
    drained_day: Ints  # on which shallow water no longer slows it
    queue_days: Floats  # that waiting for crews adds to its closure


@dataclass(frozen=True)
class Sampler:
    """Draws closures' damage and repairs. Each method takes the numbers of the realizations that it wants."""

    models: RepairModels
    recovery: RecoverySettings
    simulation: SimulationSettings

    def _repairs(
        self, closures: Closures, realizations: Ints, after_water: RepairModel, after_shaking: RepairModel
    ) -> SampledRepairs:
        """For closures of any one kind. Of two causes, the one with the longer repair counts."""
        states = draw_states(closures, realizations, self.simulation)
        damaged = (states.water > 0) | (states.shaking > 0)
        sample, row = np.nonzero(damaged)
        if not len(row):
            return SampledRepairs(states, damaged, Repairs(*np.zeros((len(Repairs._fields), 0))), np.zeros(0))

        def repairs(model: RepairModel, state: Ints) -> Floats:
            return np.array(model.sample(closures, row, realizations[sample], state))

        water = states.water[damaged]
        shaking = states.shaking[damaged]
        if shaking.any():
            found = worse_of_both(
                partial(repairs, after_water), partial(repairs, after_shaking), water, shaking
            )
        else:
            found = repairs(after_water, water)
        both = Repairs(*found)
        return SampledRepairs(states, damaged, both, np.maximum(both.idle_days, closures.drained_day[row]))

    def bridges(self, closures: Closures, realizations: Ints) -> SampledBridges:
        """The repairs of the structures and their approaches, before any wait for a crew."""
        models = self.models
        structures = self._repairs(closures.structures, realizations, models.water, models.shaking)
        approaches = self._repairs(closures.approaches, realizations, models.approach, models.approach)
        fill_day = approaches.spread(approaches.earliest_start + approaches.repairs.days_to_traffic)
        together = BridgeRepairs(
            state=structures.spread(structures.repairs.state),
            earliest_start=structures.spread(structures.earliest_start),
            days_to_traffic=structures.spread(structures.repairs.days_to_traffic),
            crew_days=structures.spread(structures.repairs.crew_days),
            duration_days=structures.spread(structures.repairs.duration_days),
            approach_day=np.maximum(fill_day, closures.structures.flood_days),
        )
        return SampledBridges(structures, approaches, together)

    def roads(self, closures: Closures, realizations: Ints) -> RoadDays:
        """The day on which each road reopens, after any wait for the road crews."""
        roads = closures.roads
        cut = self._repairs(roads, realizations, self.models.road, self.models.road)
        queue_days = self._wait_for_road_crews(roads, cut)
        mended_day = cut.spread(cut.earliest_start + queue_days + cut.repairs.days_to_traffic)
        open_day = whole_days(np.maximum(mended_day, roads.flood_days), self.recovery)
        drained_day = np.broadcast_to(whole_days(roads.slow_days, self.recovery), open_day.shape)
        return RoadDays(open_day, drained_day, cut.spread(queue_days))

    def _wait_for_road_crews(self, roads: Closures, cut: SampledRepairs) -> Floats:
        """The days that the queue adds to each repair.

        Unlike a bridge, a road can be shared among crews. They work down the list together, so a stretch is
        done no sooner than all the work up to it.
        """
        if self.recovery.road_crews is None:
            return np.zeros(len(cut.earliest_start))
        by_priority = np.argsort(roads.priority)
        keys = roads.key[by_priority]
        place = np.empty(len(roads), dtype=np.intp)
        place[by_priority] = np.cumsum(keys != np.roll(keys, 1))  # a stretch's links have one place
        sample, row = np.nonzero(cut.damaged)
        work_days = np.zeros((len(cut.damaged), place.max(initial=0) + 1))
        work_days[sample, place[row]] = cut.repairs.crew_days
        done_after = work_days.cumsum(axis=1)[sample, place[row]] / self.recovery.road_crews
        return np.maximum(done_after - cut.repairs.duration_days, 0.0)

    def repair_costs(self, closures: Closures, realizations: Ints, sampled: SampledBridges) -> Floats:
        """Dollars by (realization, bridge). The longer a repair takes, the more of the bridge it is.

        The sample keeps the mean cost, and never passes that of the whole bridge. `sampled` is what `bridges`
        gave for the same `closures` and `realizations`.
        """
        structures = closures.structures
        fill_ratios = self.models.approach.cost_ratios(closures.approaches)
        fill_ratio = sampled.approaches.damaged * fill_ratios[:, 1]
        cost = StructureCosts(structures, self.models)(*sampled.structures.states)
        mean = np.minimum(cost.mean + fill_ratio, 1.0)
        whole = np.minimum(cost.whole + fill_ratio, 1.0)
        in_part = mean < whole
        sample, row = np.nonzero(in_part)
        score = ndtri(uniforms(structures.key[row], realizations[sample], Purpose.DURATION))
        mean_share = np.maximum(mean[in_part], 0) / whole[in_part]
        mean[in_part] = whole[in_part] * scattered_share(mean_share, score, self.simulation.extent_spread)
        return mean * structures.value

    def ever_impaired(self, closures: Closures, realizations: Ints) -> Ints:
        """The rows of the bridges that close or slow in at least one of these realizations."""
        least_state = MODERATE if self.recovery.partly_open else EXTENSIVE
        impaired = closures.structures.flood_days > 0
        for batch in cache_sized(realizations, closures.structures):
            for kind in (closures.structures, closures.approaches):
                impaired |= (draw_states(kind, batch, self.simulation).combined >= least_state).any(axis=0)
        return closures.bridges[impaired]


def schedule(repairs: BridgeRepairs, order: Ints | None, settings: RecoverySettings) -> Timeline:
    """Work out when each bridge reopens: when both its structure and its approaches are ready.

    Parameters
    ----------
    repairs
        From `Sampler.bridges`.
    order
        The bridges' positions, by their priority for a crew. With None, nobody waits. Only broken
        structures queue.
    settings
        They have the number of crews and the horizon.
    """
    broken = repairs.state >= EXTENSIVE
    start = repairs.earliest_start.copy()
    crew = np.zeros(start.shape, dtype=np.int32)
    if order is not None and settings.crews is not None:
        _kernels.assign_crews(order, broken, repairs.crew_days, start, crew, settings.crews)
    closure_days = np.maximum(broken * (start + repairs.days_to_traffic), repairs.approach_day)
    slowed = repairs.state >= MODERATE if settings.partly_open else broken
    slow_days = np.maximum(slowed * (start + repairs.duration_days), closure_days)
    return Timeline(
        start=start,
        crew=crew,
        closure_days=closure_days,
        costed_days=np.minimum(closure_days, settings.horizon_days + 1),
        open_day=whole_days(closure_days, settings),
        full_day=whole_days(slow_days, settings),
    )


def whole_days(days: Floats, settings: RecoverySettings) -> Ints:
    """Rounded up, and capped just past the horizon."""
    return np.minimum(np.ceil(days), settings.horizon_days + 1).astype(np.int32)
