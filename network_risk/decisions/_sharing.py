"""Sharing the realizations among a list of events, and the standard error of what they then add up to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Floats, Ints

_SIZE_AN_EVENT = 500  # a band takes one more event for each so much of `RecoveryStage.size`
_MOST_EVENTS_A_BAND = 12
_ROUNDING = 1e-9


class Sample(NamedTuple):
    """The realizations in which one event is simulated."""

    realizations: Ints  # their numbers
    weights: Floats  # they add up to the event's rate


def bands_of(count: int, size: int) -> list[Ints]:
    """Divide `count` events, the most frequent first, into runs that are to share the realizations.

    On a small network, by the `size` of `RecoveryStage`, each event is a band and has them all. The last
    event always is, since it stands for all the rarer ones too.
    """
    most = int(np.clip(size // _SIZE_AN_EVENT, 1, _MOST_EVENTS_A_BAND))
    others = np.arange(count - 1)
    bands = np.array_split(others, int(np.ceil(len(others) / most))) if len(others) else []
    return [*bands, np.array([count - 1])]


def share_realizations(rates: Floats, bands: Sequence[Ints], realizations: int) -> list[Sample]:
    """Give each band every realization once, and each of its events a part in proportion to its rate.

    Every realization then carries the same weight, so events that are all alike add up to exactly what one of
    them would. The parts do not depend on the damage, so studies that differ in it use the same samples.

    Parameters
    ----------
    rates
        Of the events, each above 0.
    bands
        From `bands_of`.
    realizations
        How many the study has.
    """
    samples = []
    numbers = np.arange(realizations)
    for band in bands:
        band_rate = rates[band].sum()
        ends = np.cumsum(rates[band]) / band_rate * realizations
        for start, end in zip([0, *ends[:-1]], ends, strict=True):
            overlap = np.minimum(numbers + 1, end) - np.maximum(numbers, start)
            own = overlap > _ROUNDING * (end - start)
            weights = overlap[own] * band_rate / realizations
            samples.append(Sample(numbers[own], weights))
    return samples


def standard_error_of_sum(samples: Sequence[Sample], losses: Sequence[Floats], realizations: int) -> float:
    """The standard error of the weighted sum of the `losses`, which have an array for each of the `samples`.

    Events that use the same realization err together, so their errors are added before they are squared.
    `realizations` is how many the study has.
    """
    if realizations < 2:
        return np.nan
    errors = np.zeros(realizations)
    for sample, loss in zip(samples, losses, strict=True):
        if len(loss) > 1:
            bessel = np.sqrt(len(loss) / (len(loss) - 1))
            errors[sample.realizations] += sample.weights * (loss - loss.mean()) * bessel
    return float(np.sqrt(errors @ errors))
