"""A local search for the best order of repair."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from network_risk._core.arrays import Flags, Ints

_FEW_BRIDGES = 8  # up to here the search restarts from random orders too
_RESTARTS = 8
_LEAST_GAIN = 1e-12


def best_order(
    starts: list[Ints], movable: Flags, score: Callable[[Ints], float], spent: Callable[[], bool], seed: int
) -> Ints:
    """Climb from each start in turn, and keep the highest order reached.

    Parameters
    ----------
    starts
        Orders of the bridges' positions, the best first.
    movable
        For each bridge, whether it ever competes for a crew. The others keep their places.
    score
        Of an order; higher is better.
    spent
        Says when to stop.
    seed
        Of the random restarts.
    """
    starts = list(starts)
    slots = np.flatnonzero(movable[starts[0]])
    if len(slots) <= _FEW_BRIDGES:
        shuffle = np.random.default_rng(seed).permutation
        for _ in range(_RESTARTS):
            restart = starts[0].copy()
            restart[slots] = shuffle(restart[slots])
            starts.append(restart)
    best, best_score = _climb(starts[0], movable, score, spent)
    for start in starts[1:]:
        if spent():
            break
        order, its_score = _climb(start, movable, score, spent)
        if its_score > best_score:
            best = order
            best_score = its_score
    return best


def _climb(
    order: Ints, movable: Flags, score: Callable[[Ints], float], spent: Callable[[], bool]
) -> tuple[Ints, float]:
    best_score = score(order)
    improved = True
    while improved:
        improved = False
        slots = np.flatnonzero(movable[order])
        for taken, given in _moves(len(slots)):
            if spent():
                return order, best_score
            trial = order.copy()
            trial[slots[taken]] = order[slots[given]]
            trial_score = score(trial)
            if trial_score > best_score + _LEAST_GAIN:
                order = trial
                best_score = trial_score
                improved = True
    return order, best_score


def _moves(count: int) -> Iterator[tuple[Ints, Ints]]:
    """Rotations of a stretch of the list, by one place or two (a pair in series moves together), and swaps.

    Stretches that reach the head of the list come first, since a short search gains most there.
    """
    for first in range(count):
        for last in range(first + 1, count):
            places = np.arange(first, last + 1)
            for shift in sorted({shift % len(places) for shift in (1, -1, 2, -2)} - {0}):
                yield places, np.roll(places, shift)
            if len(places) > 2:
                yield places[[0, -1]], places[[-1, 0]]
