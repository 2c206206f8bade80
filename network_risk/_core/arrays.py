"""The array types, and the packing and summing of groups."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]  # of any kind, shapes and text too
Floats = NDArray[np.float64]
Ints = NDArray[Any]  # of whichever width suits
Flags = NDArray[np.bool_]
Bounds = tuple[float, float, float, float]  # west, south, east, north


def starts(counts: Ints) -> Ints:
    """Where each group begins in a packed array, and then its end."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def batches(count: int, size: int) -> list[Ints]:
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def group_sum(values: ArrayLike, group: Ints, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(group, np.asarray(values), count).astype(float)


def group_max(values: ArrayLike, group: Ints, count: int) -> Floats:
    """The greatest of the values in each of `count` groups, and at least 0."""
    greatest = np.zeros(count)
    np.maximum.at(greatest, group, values)
    return greatest


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """The quotient where the denominator is positive, and `otherwise` elsewhere. The arguments broadcast."""
    positive = np.greater(denominator, 0)
    return np.where(positive, np.divide(numerator, np.where(positive, denominator, 1.0)), otherwise)


def by_day(day: Ints, days: int, weight: Floats | None = None) -> NDArray[Any]:
    """From (realization, bridge) days up to `days`: the bridges, or their weight, by realization and day."""
    count = len(day)
    cell = (np.arange(count)[:, None] * (days + 1) + day).ravel()
    weights = None if weight is None else np.tile(weight, count)
    return np.bincount(cell, weights, count * (days + 1)).reshape(count, -1)
