"""Dividing a loss that several closures cause together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Flags, Floats, Ints, by_day, ratio
from network_risk.recovery.engine._outages import Outages
from network_risk.recovery.region import Event, Region
from network_risk.recovery.streams import Purpose, shared_key, uniforms


class ShapleySample(NamedTuple):
    """One day of each realization, which stands for all of its days."""

    shares: Floats  # (realization, bridge); each row adds up to that realization's loss
    closed: Flags  # (realization, bridge), on that day
    sampling_weight: Floats  # for each realization, the days that its day stands for


def shapley_shares(
    region: Region,
    event: Event,
    outages: Outages,
    baseline: Outages,
    added: Floats,
    realizations: Ints,
    loss: int,
) -> ShapleySample:
    """Sample each bridge's Shapley value: what its reopening saves, on average over the orders of reopening.

    One day is drawn in proportion to the loss. The bridges that are worse off on that day than in the
    baseline go back to it in a random order, and each takes the part of the loss that this removes.

    Parameters
    ----------
    region, event
        What is replayed.
    outages
        A row for each realization.
    baseline
        The same with some bridges reopening sooner, or never closing.
    added
        The loss under `outages` beyond that under `baseline`, in the replay's unit: (realization, day).
    realizations
        Their numbers.
    loss
        Which of the replay's losses that is.
    """
    running = np.cumsum(added, axis=1)
    total = running[:, -1]
    quantile = uniforms(shared_key(region.simulation.seed), realizations, Purpose.SHAPLEY)
    day = (running < (quantile * total)[:, None]).sum(axis=1, keepdims=True)

    closed = outages.open_day > day
    slowed = outages.full_day > day
    closed_anyway = baseline.open_day > day
    slowed_anyway = baseline.full_day > day
    worse_off = ((closed & ~closed_anyway) | (slowed & ~slowed_anyway)) & (total > 0)[:, None]
    draws = uniforms(event.closures.structures.key, realizations[:, None], Purpose.SHAPLEY)
    turn = worse_off * (np.where(worse_off, draws, np.inf).argsort(axis=1).argsort(axis=1) + 1)

    # The turns are replayed as if they were days. What the baseline has out stays out through all of them.
    turns = int(turn.max(initial=0)) + 1
    in_turn = Outages(
        open_day=np.where(closed_anyway, turns, closed * turn),
        full_day=np.where(slowed_anyway, turns, turn),
        road_open_day=turns * (outages.road_open_day > day),
        drained_day=turns * (outages.drained_day > day),
    )
    left = np.zeros((len(turn), turns))
    rows = np.flatnonzero(total > 0)
    left[rows] = _loss_at_each_turn(region, event, in_turn[rows], turns, loss)
    before = np.take_along_axis(left, np.maximum(turn - 1, 0), axis=1)
    after = np.take_along_axis(left, turn, axis=1)
    sampling_weight = ratio(total, left[:, 0] - left[:, -1])
    return ShapleySample((before - after) * sampling_weight[:, None], closed & worse_off, sampling_weight)


def _loss_at_each_turn(region: Region, event: Event, in_turn: Outages, turns: int, loss: int) -> Floats:
    assert region.bridge_replay is not None
    bridges = event.closures.bridges
    left = np.zeros((len(in_turn.open_day), turns))
    wet = (in_turn.roads_back > 0) & (event.road_replay is not None)
    if event.road_replay and wet.any():
        left[wet] = event.road_replay.replay(bridges, in_turn[wet], turns)[0][:, loss]
    if not wet.all():
        dry = in_turn[~wet]
        left[~wet] = region.bridge_replay.replay(bridges, dry.open_day, dry.full_day, turns)[0][:, loss]
    return left


def shares_by_weight(loss: Floats, until: Ints, weight: Floats) -> Floats:
    """Divide each day's loss among the things that are out on it, where Shapley values would cost too much.

    Parameters
    ----------
    loss
        By (realization, day).
    until
        The first day on which each thing is back: (realization, thing).
    weight
        Each thing takes a part in proportion to its own.

    Returns
    -------
    ndarray
        Each thing's sum over the realizations and days.
    """
    back_on = by_day(until, loss.shape[1], weight)
    weight_out = np.cumsum(back_on[:, :0:-1], axis=1)[:, ::-1]
    for_each_weight = np.cumsum(np.pad(ratio(loss, weight_out), ((0, 0), (1, 0))), axis=1)
    return weight * np.take_along_axis(for_each_weight, until, axis=1).sum(axis=0)
