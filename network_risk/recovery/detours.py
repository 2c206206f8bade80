"""The cost to users of a bridge that is not on the road network: everyone drives its detour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk.recovery._columns import numbers
from network_risk.recovery._settings import CostSettings

_DETOUR_SHARE_OF_LOST_TRIP = 0.25  # an assumption, for an inventory with traffic but no detour at all


@dataclass(frozen=True)
class Detours:
    """Each array has an entry for each row of the bridge table. NaN is unknown."""

    counted: Flags  # off the network, and in use
    traffic: Floats  # vehicles a day
    hours: Floats  # to drive round
    no_detour: Flags
    lost_trip_hours: float

    @classmethod
    def of(cls, bridges: pd.DataFrame, linked: Ints, costs: CostSettings) -> Detours:
        """From the table of `bridges`, the rows of it that are `linked` to the network, and the `costs`."""
        counted = in_use(bridges)
        counted[linked] = False
        return cls(
            counted=counted,
            traffic=numbers(bridges, "adt", np.nan),
            hours=numbers(bridges, "detour_km", np.nan) / costs.detour_speed_kph,
            no_detour=numbers(bridges, "no_detour", 0.0) > 0,
            lost_trip_hours=costs.lost_trip_hours,
        )

    def vehicle_hours(self, lost_trip_hours: float | None = None) -> Floats:
        """For each day closed, at the study's price of a lost trip or at another; 0 on the network."""
        return self._vehicle_hours(self.traffic, self.hours, lost_trip_hours or self.lost_trip_hours)

    def stand_in_hours(self, on_the_network: Floats) -> Floats:
        """For ranks alone: vehicle-hours a day for each bridge whose own are unknown, and 0 for the others.

        It takes the other bridges' median traffic or detour. Failing those, it takes the median of
        `on_the_network`, the vehicle-hours that a day's closure of each linked bridge costs.
        """
        usual_hours = _median(self.hours, _DETOUR_SHARE_OF_LOST_TRIP * self.lost_trip_hours)
        hours = np.nan_to_num(self.hours, nan=usual_hours)
        traffic = np.nan_to_num(self.traffic, nan=_median(self.traffic, np.nan))
        typical = self._vehicle_hours(traffic, hours, self.lost_trip_hours)
        typical = np.nan_to_num(typical, nan=_median(on_the_network, 0.0))
        return np.where(np.isnan(self.vehicle_hours()), typical, 0.0)

    def _vehicle_hours(self, traffic: Floats, hours: Floats, lost_trip_hours: float) -> Floats:
        # Nobody drives a detour that costs more than giving the trip up.
        each_trip = np.where(self.no_detour, lost_trip_hours, np.minimum(hours, lost_trip_hours))
        return np.where(self.counted, traffic * each_trip, 0.0)


def in_use(bridges: pd.DataFrame) -> Flags:
    """Whether each bridge carried cars before the event. One that did not has no trips to lose."""
    return (numbers(bridges, "closed_before", 0.0) == 0) & (numbers(bridges, "carries_traffic", 1.0) == 1)


def _median(values: Floats, otherwise: float) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else otherwise
