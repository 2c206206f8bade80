"""Spatially correlated residuals of ground shaking (Jayaram and Baker 2009).

The field is a sum of random plane waves, drawn in each realization from the spectrum of the exponential
correlation. Each site is then exactly normal and each pair has exactly that correlation. Unlike a Cholesky
factor, it needs no matrix of all pairs, and a site's value does not depend on the other sites.
"""

from __future__ import annotations

import numpy as np

from network_risk._core.arrays import Floats, Ints
from network_risk.recovery._settings import SimulationSettings
from network_risk.recovery.streams import Purpose, normals, stream_keys

_WAVES = 100
_EARTH_RADIUS_KM = 6371.0
_CACHED_CELLS = 100_000


def within_event(lon_lat: Floats, realizations: Ints, settings: SimulationSettings) -> Floats:
    """Standard normal residuals by (realization, site).

    Parameters
    ----------
    lon_lat
        In degrees, as (site, 2).
    realizations
        Their numbers.
    settings
        They have the seed, and the range of the correlation.
    """
    keys = stream_keys((f"\0wave {number}" for number in range(6 * _WAVES)), settings.seed)
    draws = normals(keys, realizations, Purpose.CAPACITY).reshape(-1, 6, _WAVES, 1).swapaxes(0, 1)
    # A normal vector over a normal number is Cauchy, which is the spectrum of exp(-distance).
    per_km = (draws[:3] / np.abs(draws[3]) * 3 / settings.shaking_range_km).astype(np.float32)
    amplitude = (np.hypot(draws[4], draws[5]) / np.sqrt(_WAVES)).astype(np.float32)
    phase = np.arctan2(draws[4], draws[5]).astype(np.float32)
    lon, lat = np.radians(lon_lat).T
    on_sphere = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    position_km = (_EARTH_RADIUS_KM * on_sphere).astype(np.float32)

    field = np.empty((len(realizations), len(lon)))
    step = max(1, _CACHED_CELLS // (_WAVES * len(lon)))
    for first in range(0, len(realizations), step):
        rows = slice(first, first + step)
        waves = phase[rows] + per_km[0, rows] * position_km[0]
        for axis in (1, 2):
            waves += per_km[axis, rows] * position_km[axis]
        np.cos(waves, out=waves)
        waves *= amplitude[rows]
        field[rows] = waves.sum(axis=1)
    return field


def between_events(realizations: Ints, settings: SimulationSettings) -> Floats:
    """The standard normal residual that all sites share, (realization, 1)."""
    return normals(stream_keys(["\0earthquake"], settings.seed), realizations, Purpose.CAPACITY)
