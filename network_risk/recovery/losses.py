"""The network's losses, day by day, under sampled outages of bridges and roads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from network_risk._core.arrays import Floats, Ints
from network_risk.recovery.engine._outages import Outages
from network_risk.recovery.region import Event, Region
from network_risk.recovery.timeline import RoadDays, Timeline


def outages_of(bridges: Timeline, roads: RoadDays) -> Outages:
    """The days of an event's bridges and of its roads, in the same realizations, as the replays take them."""
    return Outages(bridges.open_day, bridges.full_day, roads.open_day, roads.drained_day)


def roads_alone(outages: Outages) -> Outages:
    """The same outages had every bridge stood."""
    return replace(outages, open_day=0 * outages.open_day, full_day=0 * outages.full_day)


def network_losses(
    region: Region, event: Event, outages: Outages, *, isolation: bool = False
) -> tuple[Floats, Ints]:
    """Follow the trips from day 0 to the horizon.

    Parameters
    ----------
    region
        One with roads.
    event
        Its bridges and roads are the columns of `outages`.
    outages
        A row for each realization.
    isolation
        Whether to work out who is cut off.

    Returns
    -------
    losses
        By (realization, loss, day), where the losses are those that `engine._kernels` names.
    days_cut_off
        By (realization, origin). It has no columns without `isolation`.
    """
    bridge_replay = region.bridge_replay
    road_replay = event.road_replay
    bridges = event.closures.bridges
    assert bridge_replay is not None
    if road_replay is None:
        return bridge_replay.replay(
            bridges, outages.open_day, outages.full_day, region.days, isolation=isolation
        )

    def days_cut_off(made_on: Ints) -> Ints:
        return bridge_replay.network.days_cut_off(made_on, region.recovery.cut_off_below, wanted=isolation)

    if road_replay.follows_every_day:
        losses, made_on = road_replay.replay(bridges, outages, region.days)
        return losses, days_cut_off(made_on)

    # Roads reopen long before bridges do. From then on, the much quicker replay of the bridges is enough.
    roads_back = outages.roads_back[:, None]
    open_day = outages.open_day * (outages.open_day > roads_back)
    full_day = outages.full_day * (outages.full_day > roads_back)
    losses, cut_off_later = bridge_replay.replay(
        bridges, open_day, full_day, region.days, isolation=isolation
    )
    early_losses, made_on = road_replay.until_roads_are_back(bridges, outages, region.days)
    early_days = early_losses.shape[2]
    np.copyto(losses[:, :, :early_days], early_losses, where=(np.arange(early_days) < roads_back)[:, None])
    cut_off_early = days_cut_off(made_on)
    return losses, np.where(cut_off_early <= roads_back, cut_off_early, cut_off_later)
