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

    losses, cut_off = after_the_roads(region, event, outages, isolation=isolation)
    wet = np.flatnonzero(outages.roads_back)
    if len(wet):
        outages = outages[wet]
        early_losses, made_on = until_the_roads(region, event, outages)
        losses[wet, :, : early_losses.shape[2]] += early_losses
        cut_off_early = days_cut_off(made_on)
        cut_off[wet] = np.where(cut_off_early <= outages.roads_back[:, None], cut_off_early, cut_off[wet])
    return losses, cut_off


def until_the_roads(region: Region, event: Event, outages: Outages) -> tuple[Floats, Ints]:
    """The losses before the day on which the last road is back, and the day each trip became possible.

    The parameters are those of `network_losses`. The losses are by (realization, loss, first days).
    """
    assert event.road_replay is not None
    losses, made_on = event.road_replay.until_roads_are_back(event.closures.bridges, outages, region.days)
    return losses * (np.arange(losses.shape[2]) < outages.roads_back[:, None, None]), made_on


def after_the_roads(
    region: Region, event: Event, outages: Outages, *, isolation: bool = False
) -> tuple[Floats, Ints]:
    """As `network_losses`, but with no loss before that day. From then on the quicker replay is enough."""
    assert region.bridge_replay is not None
    roads_back = outages.roads_back[:, None]
    open_day = outages.open_day * (outages.open_day > roads_back)
    full_day = outages.full_day * (outages.full_day > roads_back)
    bridges = event.closures.bridges
    losses, days_cut_off = region.bridge_replay.replay(
        bridges, open_day, full_day, region.days, isolation=isolation
    )
    first_days = losses[:, :, : roads_back.max(initial=0)]
    first_days *= np.arange(first_days.shape[2]) >= roads_back[:, None]
    return losses, days_cut_off
