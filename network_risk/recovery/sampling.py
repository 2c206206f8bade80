"""Correlated damage: a standard normal capacity for each closure and cause, set against its chances."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from network_risk._core.arrays import Floats, Ints, batches
from network_risk.fragility.model import worse_of_both
from network_risk.recovery._columns import joined
from network_risk.recovery._settings import SimulationSettings
from network_risk.recovery._shaking import between_events, within_event
from network_risk.recovery.bridge_closures import BridgeFacts, bridge_closures
from network_risk.recovery.closures import Closures, Kind
from network_risk.recovery.streams import Purpose, capacities

_CACHED_CELLS = 30_000


class States(NamedTuple):
    """The state that each cause would leave alone, from 0 (none) to 4 (complete): (realization, closure).

    Each cause has random numbers of its own, so more of one never changes the damage that the other does.
    """

    water: Ints
    shaking: Ints

    @property
    def combined(self) -> Ints:
        """The state after both."""
        return worse_of_both(np.asarray, np.asarray, self.water, self.shaking)


def draw_states(closures: Closures, realizations: Ints, settings: SimulationSettings) -> States:
    """Draw the damage by each cause.

    Parameters
    ----------
    closures
        All of one kind.
    realizations
        Their numbers.
    settings
        They have the seed and the correlations.
    """
    water_purpose = Purpose.WASHOUT if (closures.kind == Kind.APPROACH).any() else Purpose.CAPACITY
    water = np.zeros((len(realizations), len(closures)), dtype=np.int8)
    shaking = np.zeros_like(water)

    wet = np.flatnonzero(closures.by_water[:, 0])
    if len(wet):
        capacity = _capacities(closures, wet, realizations, water_purpose, settings)
        water[:, wet] = _states_reached(capacity, closures.by_water[wet])

    shaken = np.flatnonzero(closures.by_shaking[:, 0])
    if len(shaken):
        capacity = _capacities(closures, shaken, realizations, Purpose.SHAKING, settings)
        capacity = _less_the_maps_error(capacity, closures, shaken, realizations, settings)
        shaking[:, shaken] = _states_reached(capacity, closures.by_shaking[shaken])
    return States(water, shaking)


def _capacities(
    closures: Closures, rows: Ints, realizations: Ints, purpose: Purpose, settings: SimulationSettings
) -> Floats:
    keys, first, same = np.unique(closures.key[rows], return_index=True, return_inverse=True)
    return capacities(keys, closures.twin_key[rows[first]], realizations, purpose, settings)[:, same]


def _less_the_maps_error(
    capacity: Floats, closures: Closures, rows: Ints, realizations: Ints, settings: SimulationSettings
) -> Floats:
    """Mix in the residuals of the shaking, which neighbours share. The result is still standard normal."""
    within, between = closures.shaking_weights[rows].T
    if not (within.any() or between.any()):
        return capacity
    capacity = capacity * np.sqrt(np.maximum(1 - within**2 - between**2, 0))
    capacity -= between * between_events(realizations, settings)
    sites = np.flatnonzero(within)
    if len(sites):
        residuals = within_event(closures.lon_lat[rows[sites]], realizations, settings)
        capacity[:, sites] -= within[sites] * residuals
    return capacity


def _states_reached(capacity: Floats, exceedance: Floats) -> Ints:
    states = np.zeros(capacity.shape, dtype=np.int8)
    for threshold in np.ascontiguousarray(ndtri(exceedance).T):
        states += capacity < threshold
    return states


def cache_sized(realizations: Ints, closures: Closures) -> list[Ints]:
    """These realizations, in batches whose draws for the closures stay in the processor's cache."""
    size = max(1, _CACHED_CELLS // max(len(closures), 1))
    return [realizations[batch] for batch in batches(len(realizations), size)]


def sample_damage(
    damage: pd.DataFrame,
    *,
    settings: SimulationSettings | None = None,
    bridges: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Draw correlated damage states, the same ones that a run draws.

    Parameters
    ----------
    damage : pandas.DataFrame
        One scenario's table from `assess_damage`, in any order.
    settings : SimulationSettings, optional
        The number of realizations, the seed and the correlations.
    bridges : pandas.DataFrame, optional
        The bridge table, joined by `id`. It says which bridges are twins, and where each is shaken.
        Without it, `twin_of`, `lon` and `lat` are taken from `damage` if it has them.

    Returns
    -------
    pandas.DataFrame
        States from 0 (none) to 4 (complete): a row for each realization and a column for each bridge id.
        Bridges outside the hazard have no column.
    """
    settings = settings or SimulationSettings()
    known = damage[damage["p_none"].notna()]
    facts = BridgeFacts.of(
        known if bridges is None else joined(bridges, known["id"], "bridge"), settings.seed
    )
    structures = bridge_closures(known, np.arange(len(known)), facts, np.nan).structures
    states = [
        draw_states(structures, batch, settings).combined
        for batch in cache_sized(np.arange(settings.realizations), structures)
    ]
    return pd.DataFrame(np.concatenate(states), columns=pd.Index(known["id"]))
