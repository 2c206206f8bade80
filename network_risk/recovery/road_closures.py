"""The closures of roads: the water that stands on each link, and the damage that may cut it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints, group_max, group_sum, ratio
from network_risk.fragility.model import DAMAGE_STATES
from network_risk.recovery._columns import numbers
from network_risk.recovery._settings import RecoverySettings
from network_risk.recovery.closures import Closures, Kind, days_under_water
from network_risk.recovery.road_links import RoadLinks

_KPH = 3.6  # in one metre a second
_DEEPEST_DRIVEN_M = 0.3


def speed_in_water_kph(depth_m: Floats) -> Floats:
    """The greatest safe speed in standing water up to 0.3 m deep (Pregnolato et al. 2017)."""
    depth_mm = 1000 * np.minimum(depth_m, _DEEPEST_DRIVEN_M)
    return 0.0009 * depth_mm**2 - 0.5529 * depth_mm + 86.9448


def road_closures(
    pieces: pd.DataFrame,
    damage: pd.DataFrame,
    links: RoadLinks,
    flood_days: float,
    settings: RecoverySettings,
) -> Closures:
    """A closure for each link that water or moving ground reaches.

    Parameters
    ----------
    pieces
        The wet or displaced pieces of road, as in `RoadWater`.
    damage
        The table that `RoadDamage` makes of them, with a row for each of their links.
    links
        All the study's links.
    flood_days
        The scenario's; NaN if not given.
    settings
        They have the depth that closes a road, and the days that water usually stands.
    """
    rows = damage["link"].to_numpy()
    link = np.searchsorted(rows, pieces["link"].to_numpy())
    key = links.random_keys(rows)
    keys, stretch = np.unique(key, return_inverse=True)

    def most_in_stretch(values: Floats, of_stretch: Ints) -> Floats:
        return group_max(values, of_stretch, len(keys))[stretch]

    water = _standing_water(pieces, link, links.speed_kph[rows], flood_days, settings)
    wet_m = water.pop("wet_m")
    wet_days = water.pop("wet_days")
    # A road has one chance of being cut, from both causes. It is drawn with the water's random numbers even
    # in an earthquake, so that adding either hazard to an event never spares a road that the other cut.
    chance = np.tile(damage["p_damage_closed"].to_numpy()[:, None], len(DAMAGE_STATES))
    traffic = links.traffic(rows)
    # The crews take the main roads first, and the busiest among them.
    busiest = most_in_stretch(traffic, stretch).round(3)
    order = np.lexsort((key, -busiest, -most_in_stretch(links.class_level[rows], stretch)))
    return Closures.of(
        Kind.ROAD,
        rows,
        key=key,
        twin_key=key,
        by_water=chance,
        **water,
        drained_day=most_in_stretch(wet_days, stretch),
        length_m=np.where(wet_m > 0, wet_m, group_sum(pieces["length_m"], link, len(rows))),
        repair_cost=damage["expected_repair_cost"].to_numpy(),
        repair_days=damage["repair_days"].to_numpy(),
        crew_days=damage["repair_crew_days"].to_numpy(),
        priority=np.argsort(order),
        traffic=traffic,
    )


def _standing_water(
    pieces: pd.DataFrame, link: Ints, speed_kph: Floats, flood_days: float, settings: RecoverySettings
) -> dict[str, Floats]:
    """Each link's water, added up piece by piece, so that how the road was cut into links does not matter."""
    count = len(speed_kph)
    depth_m = np.maximum(numbers(pieces, "surge_depth", 0.0), numbers(pieces, "tsunami_depth", 0.0))
    wet_m = pieces["length_m"].to_numpy() * (depth_m > 0)
    duration_hours = numbers(pieces, "flood_duration", np.nan)
    wet_days = (depth_m > 0) * days_under_water(duration_hours, flood_days, settings.road_flood_days)
    impassable_days = group_max(wet_days * (depth_m >= settings.road_closed_depth_m), link, count)

    dry_s = wet_m * _KPH / speed_kph[link]
    delay_s = np.maximum(wet_m * _KPH / speed_in_water_kph(depth_m) - dry_s, 0)
    # A piece delays traffic from the link's reopening until its own water is gone.
    delaying_days = np.maximum(wet_days - impassable_days[link], 0) * (delay_s > 0)
    days_slowed = group_max(delaying_days, link, count)
    mean_delay_s = ratio(group_sum(delay_s * delaying_days, link, count), days_slowed)
    return {
        "depth_m": group_max(depth_m, link, count),
        "wet_m": group_sum(wet_m, link, count),
        "wet_days": group_max(wet_days, link, count),
        "flood_days": impassable_days,
        "slow_days": (impassable_days + days_slowed) * (days_slowed > 0),
        "delay_s": mean_delay_s,
        "lost_speed_share": ratio(mean_delay_s, mean_delay_s + group_sum(dry_s, link, count)),
    }
