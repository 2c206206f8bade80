"""A hazard curve as a list of events with annual rates: those of its maps, and those between them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk.decisions.hazard_curves import HazardCurve, annual_weights
from network_risk.decisions.interpolation import Assumed, LayerCurve, RoadCurves, at_bridges
from network_risk.fragility.damage import Exposure
from network_risk.fragility.roads import RoadDamage
from network_risk.fragility.sites import water_depth
from network_risk.recovery.bridge_closures import DECK_FLOOD_DAYS
from network_risk.recovery.stage import Damage

# Steps in the natural logarithm of the return period. A road closes all at once, so the annual chance of
# that is known to within half a step. A large network has many roads, whose errors offset each other.
_SMALL_NETWORK_STEP = 0.125
_LARGE_NETWORK_STEP = 0.18
_LARGE_SIZE = 10_000  # of `RecoveryStage.size`
_MORE_FREQUENT_STEP = 0.33
SURVEY_STEP = 0.7  # the survey repeats the integral many times, and needs only proportions


def integration_step(size: int) -> float:
    """The step between the events of annual risk, for a `RecoveryStage` of this `size`."""
    return _LARGE_NETWORK_STEP if size >= _LARGE_SIZE else _SMALL_NETWORK_STEP


@dataclass(frozen=True)
class MappedEvent:
    """A scenario that has maps of its own: its hazard and its damage."""

    water: pd.DataFrame  # from `sample_hazards`
    exposure: Exposure
    damage: Damage
    # These two are None if damage to roads is not assessed.
    road_profile: Callable[[], pd.DataFrame] | None  # gives the table of `RoadReadings.profile`
    road_damage: RoadDamage | None

    @property
    def is_wet(self) -> bool:
        """Whether water reaches any bridge or road."""
        tables = [table for table in (self.water, self.damage.road_pieces) if table is not None]
        return any((water_depth(table) > 0).any() for table in tables)


@dataclass(frozen=True)
class EventSites:
    """The bridges in one mapped event, or in all the events between two maps: a site for each pair."""

    exposure: Exposure
    event: Ints  # each site's, by its number in the list of events
    known_damage: pd.DataFrame | None = None

    @property
    def rows(self) -> Ints:
        """Each site's row of the bridge table."""
        return self.exposure.sites["bridge_row"].to_numpy()

    def damage(self) -> pd.DataFrame:
        """A row of the table of `assess_damage` for each site."""
        return self.exposure.damage() if self.known_damage is None else self.known_damage

    def take(self, positions: Ints) -> EventSites:
        """A copy of the sites at these positions, which may repeat, to be changed before it is assessed."""
        sites = self.exposure.sites.take(positions).reset_index(drop=True)
        return EventSites(self.exposure.changed(sites), self.event[positions])


@dataclass(frozen=True)
class CurveEvents:
    """The events, the most frequent first."""

    curve: HazardCurve
    maps: Sequence[MappedEvent]  # one for each of the curve's scenarios
    road_flood_days: float  # the study's
    positions: Floats  # of each event: 0 at the first map, 1 at the second, and so on
    rates: Floats  # a year; or shares that add up to 1, on a curve with no return periods

    @classmethod
    def of(
        cls, curve: HazardCurve, maps: Sequence[MappedEvent], road_flood_days: float, step: float | None
    ) -> CurveEvents:
        """The `maps` of the `curve`, with events added at most `step` apart, or with none if that is None."""
        if not curve.return_periods:
            shares = np.full(len(maps), 1 / len(maps))
            return cls(curve, maps, road_flood_days, np.arange(len(maps), dtype=float), shares)
        periods = curve.return_periods
        positions = []
        event_periods = []
        for lower, span in enumerate(np.diff(np.log(periods))):
            count = int(np.ceil(span / step)) if step else 1
            shares = np.arange(count) / count
            positions += list(lower + shares)
            event_periods += list(periods[lower] * np.exp(shares * span))
        rates = annual_weights([*event_periods, periods[-1]])
        return cls(curve, maps, road_flood_days, np.array([*positions, len(maps) - 1], dtype=float), rates)

    def more_frequent(self) -> CurveEvents | None:
        """The hazard carried on from the first two maps down to a return period of one year, if it can be."""
        log_periods = self._log_periods
        if len(log_periods) < 2 or log_periods[0] == 0:
            return None
        logs = np.linspace(0, log_periods[0], int(np.ceil(log_periods[0] / _MORE_FREQUENT_STEP)) + 1)
        rates = annual_weights(np.exp(logs))
        rates[-1] -= np.exp(-logs[-1])  # rarer events are the curve's own
        positions = (logs - log_periods[0]) / (log_periods[1] - log_periods[0])
        return replace(self, positions=positions, rates=rates)

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def _log_periods(self) -> Floats:
        return np.log(self.curve.return_periods)

    @cached_property
    def next_map(self) -> Ints:
        """For each event, the map that is the event itself or else the next rarer one."""
        return np.maximum(np.ceil(self.positions), 0).astype(np.intp)

    @cached_property
    def is_mapped(self) -> Flags:
        return self.positions == self.next_map

    @cached_property
    def nearness(self) -> Floats:
        """By (event, map): 1 at the event's own map, or shared between the maps on either side of it."""
        apart = np.maximum(self.positions, 0)[:, None] - np.arange(len(self.maps))
        return np.maximum(1 - np.abs(apart), 0)

    @cached_property
    def known(self) -> Flags:
        """By (map, row of the bridge table), whether the map covers the bridge."""
        return np.array([one.water["status"] != "outside_hazard" for one in self.maps])

    @property
    def rise_is_unknown(self) -> bool:
        """Whether the only two maps are of depths, and the first is dry, so that no rise can be estimated."""
        if len(self.maps) != 2 or self.is_mapped.all() or self.maps[0].water["by_elevation"].any():
            return False
        return not self.maps[0].is_wet and self.maps[1].is_wet

    @cached_property
    def flood_days(self) -> Floats:
        """For each mapped event, its scenario's key or NaN. The other events have a layer of durations."""
        return np.where(self.is_mapped, self._mapped_flood_days[self.next_map], np.nan)

    @property
    def _mapped_flood_days(self) -> Floats:
        return np.array([one.damage.flood_days for one in self.maps])

    def _assumed(self, usual_days: float) -> Assumed:
        return Assumed(self.maps[0].exposure.settings, self._mapped_flood_days, usual_days)

    @cached_property
    def sites(self) -> list[EventSites]:
        """The bridges that the events reach. Those between two maps come together, to be assessed at once."""
        found = []
        for event in np.flatnonzero(self.is_mapped):
            one = self.maps[self.next_map[event]]
            rows = one.exposure.sites["bridge_row"]
            found.append(EventSites(one.exposure, np.full(len(rows), event), one.damage.bridges.iloc[rows]))
        if not self.is_mapped.all():
            waters = [one.water for one in self.maps]
            layers = at_bridges(waters, self._log_periods, self._assumed(DECK_FLOOD_DAYS))
            for upper in np.unique(self.next_map[~self.is_mapped]):
                events = np.flatnonzero(~self.is_mapped & (self.next_map == upper))
                found.append(self._sites_between(max(upper - 1, 0), events, layers))
        return found

    def _sites_between(self, lower: int, events: Ints, layers: list[LayerCurve]) -> EventSites:
        low = self.maps[lower].exposure
        high = self.maps[lower + 1].exposure
        bridges = pd.concat([high.sites, low.sites]).drop_duplicates("bridge_row")
        rows = bridges["bridge_row"].to_numpy()
        positions = self.positions[events]
        columns = {
            layer.name: np.concatenate([layer.at(position, rows) for position in positions])
            for layer in layers
            if layer.name in bridges
        }
        low_log, high_log = self._log_periods[lower : lower + 2]
        periods = np.exp(low_log + (positions - lower) * (high_log - low_log))
        sites = bridges.take(np.tile(np.arange(len(rows)), len(events))).reset_index(drop=True)
        sites = sites.assign(**columns, return_period_years=np.repeat(periods, len(rows)))
        return EventSites(high.changed(sites), np.repeat(events, len(rows)))

    @property
    def has_roads(self) -> bool:
        """Whether damage to roads is assessed."""
        return self.maps[0].road_profile is not None

    @cached_property
    def _road_curves(self) -> RoadCurves:
        profiles = [one.road_profile() for one in self.maps if one.road_profile]
        return RoadCurves(profiles, self._log_periods, self._assumed(self.road_flood_days))

    def roads(self, event: int) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
        """One event's wet or displaced pieces of road, and their links' damage if that is assessed."""
        nearest = self.maps[self.next_map[event]]
        if self.is_mapped[event] or nearest.road_damage is None:
            return nearest.damage.road_pieces, nearest.damage.roads
        pieces = self._road_curves.pieces(self.positions[event])
        return pieces, nearest.road_damage(pieces) if len(pieces) else None
