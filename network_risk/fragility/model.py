"""What every damage model, published or built, looks like to the damage stage, and how two events add."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from network_risk._core.arrays import Array, Flags, Floats, Ints
from network_risk._core.settings import suggest
from network_risk.errors import InputError
from network_risk.hazards import table
from network_risk.hazards.table import Hazard as Hazard

# The hazards for which a library of the archetypes holds surfaces.
HAZARDS: tuple[Hazard, ...] = tuple(name for name, kind in table.HAZARDS.items() if kind.in_library)
DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
# What reaching each state adds to the Seaside testbed's cost ratios: a measure of how much it matters.
COST_STEPS = np.diff([0.0, 0.02, 0.10, 0.50, 1.0])


def check_hazard(name: str) -> Hazard:
    """The name, if a library can hold that hazard."""
    if name not in HAZARDS:
        raise InputError(f"{name!r} is not a hazard", fix=suggest(name, list(HAZARDS)))
    return name


@dataclass(frozen=True)
class Explanation:
    """Why a model gave its answer, for each site."""

    failure_mode: NDArray[np.object_]  # plain words, such as "deck unseating"
    # A caveat (no semicolons), such as "borrows the steel-girder curves", and the sites that it applies to.
    notes: dict[str, Flags] = field(default_factory=dict)


class DamageModel(Protocol):
    """Damage from one hazard.

    `sites` has one row for each bridge, or group of like spans, that the hazard reaches, in SI. Its text
    columns may be categorical.

    - The bridge: `bridge_class`, `design_era`, `continuous`, `age_years`, `spans` (of the whole bridge),
      `approach_spans`, `max_span_m`, `width_m`, `span_mass_t_per_m`, `clearance_m` (low chord above the
      ground), `skew_deg`, and `scour_rating` and `hazus_class`, which may be empty.
    - Its retrofits, as booleans: `tie_downs`, `scour_protected`, `columns_repaired`, `seismic_retrofit`.
    - The water: `water_depth_m` (still water or tsunami flow above the same ground), `wave_height_m`
      (significant; always known for surge), `tsunami_flow` ("bore", "steady" or ""), and, NaN where unknown,
      `wave_period_s`, `velocity_m_per_s`, `scour_depth_m` and `return_period_years`. Outside a surge or
      tsunami `water_depth_m` may be NaN too.
    - Each layer of the model's own hazard, under its name in `hazards.table`.

    The damage stage integrates over an uncertain low chord, or uncertain shaking, by repeating rows.
    """

    @property
    def name(self) -> str: ...

    def exceedance(self, sites: pd.DataFrame) -> Floats:
        """The probability of reaching each of `DAMAGE_STATES` or worse: shape (sites, 4)."""
        ...

    def explain(self, sites: pd.DataFrame) -> Explanation: ...


def lognormal(intensity: Floats, medians: Floats, dispersion: Floats | float) -> Floats:
    """Exceedance, shape (sites, states). The medians are in the intensity's unit; NaN counts as none."""
    with np.errstate(divide="ignore"):
        return ndtr(np.log(np.fmax(intensity, 0.0)[:, None] / medians) / dispersion)


def shaken_then_flooded(earthquake: Floats, water: Floats) -> Floats:
    """The exceedance after both, by the Seaside testbed's rule: the worse state, or the next if they tie."""
    both = earthquake + water - earthquake * water
    both[:, 1:] += np.diff(earthquake, axis=1) * np.diff(water, axis=1)
    return both


def worse_of_both(
    by_water: Callable[[Ints], Array], by_shaking: Callable[[Ints], Array], water: Ints, shaking: Ints
) -> Array:
    """A cost or a time after both hazards, by the rule of `shaken_then_flooded`.

    It is the greater of the two. Where the states tie, it is at least the lesser of the next state's two.

    Parameters
    ----------
    by_water, by_shaking
        Each gives the cost or time, in one unit, of the states that it is passed.
    water, shaking
        The state that each hazard would leave alone, from 0 (none) to 4 (complete).
    """
    worse = np.maximum(by_water(water), by_shaking(shaking))
    tied = (water == shaking) & (water > 0) & (water < len(DAMAGE_STATES))
    if not np.any(tied):
        return worse
    return np.maximum(worse, np.minimum(by_water(water + tied), by_shaking(shaking + tied)))


def earthquake_share(earthquake: Floats, water: Floats) -> Floats:
    """The part of each site's damage, from 0 to 1, that the earthquake did, from the two exceedances."""
    shaken, flooded = earthquake @ COST_STEPS, water @ COST_STEPS
    return np.divide(shaken, shaken + flooded, out=np.zeros(len(shaken)), where=shaken > 0)
