"""The table of everything that can close road links in one event.

There are three kinds of closure: a bridge's structure, its approaches or fill, and a link of road. Each has
an owner, a bridge or a link, whose edges it closes. An edge opens when the last of its closures ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from network_risk._core.arrays import Array, Flags, Floats, Ints

# Damage states run from 0, for none, to 4. From extensive on, they close to traffic.
MODERATE = 2
EXTENSIVE = 3
COMPLETE = 4

_HOURS_A_DAY = 24
_ROUNDING = 1e-9
_WIDE_COLUMNS = {"by_water": 4, "by_shaking": 4, "extent": 4, "shaking_weights": 2, "lon_lat": 2}


class Kind(IntEnum):
    """What closes. The kind decides the repair model, and the pool of crews: an approach needs none."""

    STRUCTURE = 0
    APPROACH = 1
    ROAD = 2


@dataclass(frozen=True)
class Closures:
    """A row for each closure: the structures, then their approaches in the same order, then the roads.

    Every field is a column. One that does not apply to a kind is 0 there. An approach or a road is either
    cut or not, so its chance of reaching each state is the same.
    """

    kind: Ints
    owner: Ints  # a row of the bridge table, or of the table of road links
    key: Ints  # of its random numbers; the links of one stretch of road share theirs
    twin_key: Ints  # its own key, unless its bridge is another's twin

    # The chance of reaching each state, from slight, by each cause alone: (closure, 4).
    # A road's is all under `by_water`.
    by_water: Floats
    by_shaking: Floats
    shaking_weights: Floats  # of the map's within-event and between-event residuals in its capacity
    lon_lat: Floats
    extent: Floats  # the mean share of the structure that water leaves in each state, if any of it is
    shifted_share: Floats  # the share of its extensive damage that is spans moved on their seats
    spans_lost: Floats

    # Standing water.
    depth_m: Floats  # the greatest on a road
    flood_days: Floats  # for which it is impassable
    drained_day: Floats  # on which its repair can start
    slow_days: Floats  # for which shallow water delays traffic
    delay_s: Floats  # of each vehicle meanwhile
    lost_speed_share: Floats  # on the wet part meanwhile

    # What there is to repair.
    value: Floats  # the bridge's replacement cost, in dollars
    length_m: Floats  # of the bridge, or of the part of the link that the hazard reaches
    spans: Floats
    culvert: Flags

    # A road's damage model gives its repair, and the crews take roads in a fixed order.
    repair_cost: Floats  # its mean, in dollars
    repair_days: Floats  # its mean, if the road is cut
    crew_days: Floats  # the mean work on its whole stretch, if that is cut
    priority: Floats  # the least first
    traffic: Floats  # trips a day before the event

    @classmethod
    def of(cls, kind: Kind, owner: Ints, **columns: ArrayLike) -> Closures:
        """Closures of one kind, one for each `owner`, with these columns."""
        count = len(owner)
        blank = {
            field.name: np.zeros((count, _WIDE_COLUMNS[field.name]) if field.name in _WIDE_COLUMNS else count)
            for field in fields(cls)
        }
        given = {"kind": np.full(count, kind), "owner": owner, "culvert": np.zeros(count, bool)} | columns
        arrays: dict[str, Array] = blank | {name: np.asarray(column) for name, column in given.items()}
        return cls(**arrays)

    @classmethod
    def joined(cls, parts: Sequence[Closures]) -> Closures:
        """The rows of these tables, which must come in the order of their kinds."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: Ints | slice) -> Closures:
        """These rows, which must keep the order of the kinds."""
        return Closures(*(getattr(self, field.name)[rows] for field in fields(self)))

    def _of_kind(self, kind: Kind) -> Closures:
        first, end = np.searchsorted(self.kind, [kind, kind + 1])
        return self.take(slice(first, end))

    @cached_property
    def structures(self) -> Closures:
        return self._of_kind(Kind.STRUCTURE)

    @cached_property
    def approaches(self) -> Closures:
        return self._of_kind(Kind.APPROACH)

    @cached_property
    def roads(self) -> Closures:
        return self._of_kind(Kind.ROAD)

    @property
    def bridges(self) -> Ints:
        """The row of the bridge table of each structure."""
        return self.structures.owner

    def of_bridges(self, positions: Ints) -> Closures:
        """The structures at these positions in `bridges`, with their approaches."""
        return self.take(np.concatenate([positions, positions + len(self.structures)]))

    def chance_of(self, state: int) -> Floats:
        """The chance that either cause alone takes each closure to this state, from 1 to 4, or beyond."""
        water = self.by_water[:, state - 1]
        return water + (1 - water) * self.by_shaking[:, state - 1]


def hours_under_water(duration_hours: Floats, flood_days: ArrayLike, usual_days: float) -> Floats:
    """How long water stands on each deck or piece of road that it covers.

    Parameters
    ----------
    duration_hours
        From the `flood_duration` layer; NaN where it says nothing.
    flood_days
        The scenario's key, which then applies; NaN if it is not given.
    usual_days
        What applies when neither is given.
    """
    otherwise = np.where(np.isnan(flood_days), usual_days, flood_days)
    return np.where(np.isnan(duration_hours), otherwise * _HOURS_A_DAY, duration_hours)


def days_under_water(duration_hours: Floats, flood_days: ArrayLike, usual_days: float) -> Floats:
    """The same as `hours_under_water`, rounded up to whole days."""
    return np.ceil(hours_under_water(duration_hours, flood_days, usual_days) / _HOURS_A_DAY - _ROUNDING)
