"""What the workers need to follow events: the region that they share, and each event made ready."""

from __future__ import annotations

from dataclasses import dataclass

from network_risk._core.arrays import Floats, Ints
from network_risk.recovery._settings import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.closures import COMPLETE, EXTENSIVE, MODERATE, Closures
from network_risk.recovery.engine._bridge_replay import BridgeReplay
from network_risk.recovery.engine._road_replay import RoadReplay
from network_risk.recovery.timeline import Sampler

HOUR_S = 3600.0
# Rough nanoseconds, beside the replay's: for a realization, and for each of its bridges.
_REALIZATION_WORK = 5_000
_BRIDGE_WORK = 50


@dataclass(frozen=True)
class Event:
    """One event's closures, ready to be replayed."""

    closures: Closures
    order: Ints | None = None  # of priority for a crew, as positions in `closures.bridges`
    road_replay: RoadReplay | None = None  # None if it neither closes nor slows a road


@dataclass(frozen=True)
class Region:
    """The first four have an entry for each row of the bridge table."""

    ids: list[str]
    traffic: Floats  # vehicles a day
    detour_hours: Floats  # vehicle-hours for each day closed: 0 on the network, NaN if unknown
    hours_if_closed_alone: Floats  # the same on the network, and 0 off it
    at_risk: Ints  # the rows of the linked bridges that the replays can close
    bridge_replay: BridgeReplay | None  # None without roads
    sampler: Sampler
    costs: CostSettings

    @property
    def recovery(self) -> RecoverySettings:
        return self.sampler.recovery

    @property
    def simulation(self) -> SimulationSettings:
        return self.sampler.simulation

    @property
    def days(self) -> int:
        """From day 0 to the horizon."""
        return self.recovery.horizon_days + 1

    def work(self, event: Event) -> float:
        """Rough nanoseconds for one realization, from sizes alone, so that budgets repeat on any machine."""
        closures = event.closures
        work = _REALIZATION_WORK + _BRIDGE_WORK * float(len(closures.bridges))
        if self.bridge_replay:
            least_state = MODERATE if self.recovery.partly_open else EXTENSIVE
            impaired = closures.structures.chance_of(least_state) + closures.approaches.chance_of(COMPLETE)
            work += self.bridge_replay.work * 2 * (impaired.sum() + 1)  # each opens, and then speeds up
        if event.road_replay:
            work += event.road_replay.work
        return work
