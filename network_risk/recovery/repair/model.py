"""What every repair model gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Floats, Ints
from network_risk.recovery._settings import CostSettings, RecoverySettings
from network_risk.recovery.closures import COMPLETE, EXTENSIVE, Closures


class Repairs(NamedTuple):
    """Sampled repairs, element by element. Nothing falls as the state rises, and all is 0 in state 0."""

    state: Floats
    idle_days: Floats  # from the event until work can start
    days_to_traffic: Floats  # from the start; 0 if the damage does not close it
    crew_days: Floats  # to the opening of temporary works, which frees the crew, or else to the end
    duration_days: Floats  # to the end of the permanent repair
    lost_share: Floats  # of its function meanwhile


class Days(IntEnum):
    """Which of a bridge's days are counted."""

    CLOSED = 0
    COSTED = 1  # those of the closure that fall within the horizon
    LOST = 2  # of its function, within the horizon
    CREW = 3  # for which it holds a crew


class CostRatios(NamedTuple):
    """What a structure's repair costs in each state, from 0 to 4."""

    whole: Floats  # over its replacement cost, if all of it is in that state: (structure, state)
    temporary_share: Floats  # what temporary works add, over the cost of the permanent repair

    @classmethod
    def of(cls, ratios: Floats, temporary_share: float = 0.0) -> CostRatios:
        """From `ratios` by (structure, state from slight), and what works add in the states that close it."""
        closes = np.arange(COMPLETE + 1) >= EXTENSIVE
        return cls(
            from_state_0(np.maximum.accumulate(ratios, axis=1)), np.where(closes, temporary_share, 0.0)
        )


def from_state_0(by_state: Floats) -> Floats:
    """A table by (structure, state from slight), with a first column of 0 for no damage."""
    return np.column_stack([np.zeros(len(by_state)), by_state])


@dataclass
class RepairModel(ABC):
    """The repair of one kind of closure, after damage by one cause."""

    settings: RecoverySettings
    costs: CostSettings

    @abstractmethod
    def sample(self, closures: Closures, row: Ints, realization: Ints, state: Ints) -> Repairs:
        """Draw some repairs. The three arrays have an entry for each.

        Parameters
        ----------
        closures
            All of the model's kind.
        row
            Of those closures.
        realization
            Its number.
        state
            From 0, for no damage, to 4.
        """


class StructureRepair(RepairModel):
    """A repair model for bridges' structures, whose cost and time depend on the damage state."""

    @abstractmethod
    def mean_days(self, structures: Closures, counted: Days) -> Floats:
        """The mean of the `counted` days when a crew is always free, with no sampling.

        It is by (structure, state from 0 to 4, whether it also washes out). An approach's time has the same
        quantile as its structure's, so the two are averaged together.
        """

    @abstractmethod
    def cost_ratios(self, structures: Closures) -> CostRatios:
        """For each of the structures, without the cost of washout."""

    def lost_days(self, repairs: Repairs, start_day: Floats, flood_days: Floats) -> Floats:
        """The integral of 1 - Q(t), the lost function, over the horizon (Rahman 2022, Eqs 5-6 and 5-7).

        Parameters
        ----------
        repairs
            Any number of them.
        start_day, flood_days
            The day on which each starts, and its days under water, in which Q is 0.
        """
        horizon = self.settings.horizon_days
        flooded = np.minimum(flood_days, horizon)
        waiting = np.minimum(start_day, horizon) - flooded
        working = np.clip(horizon - start_day, 0, repairs.duration_days)
        return flooded + repairs.lost_share * (waiting + working - self._regained_days(repairs, working))

    def _regained_days(self, repairs: Repairs, working_days: Floats) -> Floats:
        """The function that returns during these first days of the work: a temporary crossing's."""
        return self.settings.partly_open_capacity * np.maximum(working_days - repairs.crew_days, 0)

    def _days_to_traffic(self, state: Ints, crew_days: Floats, duration_days: Floats) -> Floats:
        """Traffic returns on temporary works, or for the last part of the repair if that is allowed."""
        closed_share = self.settings.partly_open_after if self.settings.partly_open else 1.0
        return np.where(state >= EXTENSIVE, np.minimum(crew_days, closed_share * duration_days), 0.0)
