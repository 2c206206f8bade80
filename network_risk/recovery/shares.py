"""Whose the users' loss is: the roads', each bridge's, and each bridge's wait for a crew.

The loss is built up in three steps, and each step takes what it adds. Roads take the loss that they would
cause alone, so a bridge is charged nothing while its road is closed anyway. Bridges take what they add if no
repair has to wait. The wait for crews takes the rest.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Floats, Ints, ratio
from network_risk.recovery.engine._kernels import USER_SECONDS
from network_risk.recovery.engine._outages import Outages
from network_risk.recovery.losses import after_the_roads, network_losses, outages_of, roads_alone
from network_risk.recovery.region import HOUR_S, Event, Region
from network_risk.recovery.shapley import ShapleySample, shapley_shares, shares_by_weight
from network_risk.recovery.timeline import RoadDays, Timeline


@dataclass
class LossSums:
    """Sums over weighted realizations, of one event or of many. Hours are vehicle-hours on the network.

    Each array has an entry for each row of the bridge table.
    """

    hours: float
    waiting_hours: float  # the part that the wait for crews adds
    lost_trips: float  # summed over the days
    queue_days: Floats  # that the wait adds to each bridge's closure, within the horizon

    # The rest are estimates, from the realizations whose loss was shared out.
    road_hours: float
    closed_hours: Floats  # the bridge's Shapley shares on the drawn days on which it was closed
    slow_hours: Floats  # and on those on which it was partly open
    waiting_shares: Floats
    drawn_days: Floats  # the days closed that its drawn days stand for
    days_with_loss: Floats  # its days closed on which the bridges added to the loss
    days_closed: Floats

    @classmethod
    def none(cls, bridge_count: int) -> LossSums:
        """Sums over no realization, for a bridge table of this length."""
        return cls(*(0.0 if field.type == "float" else np.zeros(bridge_count) for field in fields(cls)))  # type: ignore[arg-type]

    def __add__(self, other: LossSums) -> LossSums:
        return LossSums(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    def __mul__(self, factor: float) -> LossSums:
        return LossSums(*(getattr(self, field.name) * factor for field in fields(self)))


class SampledDays(NamedTuple):
    """One event's days in some realizations."""

    realizations: Ints  # their numbers
    weights: Floats
    queued: Timeline
    prompt: Timeline  # had no bridge waited for a crew
    roads: RoadDays


class UserCosts(NamedTuple):
    """In dollars. The arrays have an entry for each row of the bridge table."""

    bridges: Floats  # NaN for a bridge that may close, and whose traffic or detour is unknown
    waiting: Floats  # the part that is owed to the wait for a crew
    congestion: Floats  # the part that is owed to crowded detours
    roads: float


def share_out(
    region: Region, event: Event, days: SampledDays, hours: Floats, sampled_share: float, sums: LossSums
) -> Floats:
    """Work out whose the loss is, and enter that in `sums`.

    Parameters
    ----------
    region, event, days
        What was replayed.
    hours
        The vehicle-hours that it lost: (realization, day).
    sampled_share
        The share of the realizations with a loss that is to stand for them all, from 0 to 1.
    sums
        Of these realizations alone.

    Returns
    -------
    ndarray
        The part of `sums.road_hours` that falls to each of the event's roads.
    """
    bridges = event.closures.bridges
    if not hours.any():
        sums.days_closed[bridges] = days.weights @ days.prompt.costed_days
        return np.zeros(len(event.closures.roads))
    queued = outages_of(days.queued, days.roads)
    prompt = outages_of(days.prompt, days.roads)
    prompt_hours = _hours_under(region, event, prompt, queued, hours)
    waiting_hours = hours - prompt_hours
    sums.waiting_hours = days.weights @ waiting_hours.sum(axis=1)

    rows, weights = _standing_for_all(waiting_hours, days.weights, sampled_share)
    if len(rows):
        waits = _shapley_hours(
            region, event, queued[rows], prompt[rows], waiting_hours[rows], days.realizations[rows]
        )
        sums.waiting_shares[bridges] = weights @ waits.shares

    rows, weights = _standing_for_all(prompt_hours, days.weights, sampled_share)
    harmless = ~prompt_hours.any(axis=1)
    sums.days_closed[bridges] = days.weights[harmless] @ days.prompt.costed_days[harmless]
    if not len(rows):
        return np.zeros(len(event.closures.roads))
    prompt = prompt[rows]
    no_bridges = roads_alone(prompt)
    road_hours = _hours_under(region, event, no_bridges, prompt, prompt_hours[rows])
    added_hours = prompt_hours[rows] - road_hours
    sums.road_hours = weights @ road_hours.sum(axis=1)

    sample = _shapley_hours(region, event, prompt, no_bridges, added_hours, days.realizations[rows])
    days_with_loss = np.pad(np.cumsum(added_hours > 0, axis=1), ((0, 0), (1, 0)))
    sums.closed_hours[bridges] = weights @ (sample.shares * sample.closed)
    sums.slow_hours[bridges] = weights @ (sample.shares * ~sample.closed)
    sums.drawn_days[bridges] = (weights * sample.sampling_weight) @ sample.closed
    sums.days_with_loss[bridges] = weights @ np.take_along_axis(days_with_loss, prompt.open_day, axis=1)
    sums.days_closed[bridges] += weights @ days.prompt.costed_days[rows]
    return _among_roads(event, prompt, weights[:, None] * road_hours)


def _hours_under(
    region: Region, event: Event, milder: Outages, known: Outages, known_hours: Floats
) -> Floats:
    """The hours by (realization, day) under milder outages of the bridges, replaying only what differs."""
    never = region.days + 1
    first_change = np.minimum(
        np.where(milder.open_day != known.open_day, milder.open_day, never),
        np.where(milder.full_day != known.full_day, milder.full_day, never),
    ).min(axis=1, initial=never)
    hours = known_hours.copy()

    # A change that comes once the roads are back leaves the days before as they were.
    late = np.flatnonzero((first_change < never) & (first_change > milder.roads_back))
    if len(late):
        later_hours = after_the_roads(region, event, milder[late])[0][:, USER_SECONDS] / HOUR_S
        hours[late] = np.where(
            np.arange(region.days) < milder.roads_back[late, None], hours[late], later_hours
        )
    early = first_change <= milder.roads_back
    hours[early] = 0.0
    hindered = np.flatnonzero(early & (milder.full_day.any(axis=1) | (milder.roads_back > 0)))
    if len(hindered):
        hours[hindered] = network_losses(region, event, milder[hindered])[0][:, USER_SECONDS] / HOUR_S
    # Between marked days the loss may be interpolated, and the milder one could come out a little greater.
    return np.minimum(hours, known_hours)


def _shapley_hours(
    region: Region, event: Event, outages: Outages, baseline: Outages, added_hours: Floats, realizations: Ints
) -> ShapleySample:
    sample = shapley_shares(
        region, event, outages, baseline, added_hours * HOUR_S, realizations, USER_SECONDS
    )
    return sample._replace(shares=sample.shares / HOUR_S)


def _standing_for_all(hours: Floats, weights: Floats, share: float) -> tuple[Ints, Floats]:
    """That share of the rows with a loss, and their weights once they stand for the others too."""
    with_loss = np.flatnonzero(hours.any(axis=1))
    rows = with_loss[: int(np.ceil(share * len(with_loss)))]
    return rows, weights[rows] * ratio(weights[with_loss].sum(), weights[rows].sum())


def _among_roads(event: Event, outages: Outages, hours: Floats) -> Floats:
    """Roads are too many for Shapley values, so they share their loss by traffic and length reached."""
    roads = event.closures.roads
    if not hours.any():
        return np.zeros(len(roads))
    if_closed = roads.traffic * roads.length_m
    until = np.hstack([outages.road_open_day, outages.drained_day])
    weight = np.append(if_closed, if_closed * roads.lost_speed_share)
    return shares_by_weight(hours, until, weight).reshape(2, -1).sum(axis=0)


def ratio_estimate(region: Region, sums: LossSums, expected_days: Floats) -> Floats:
    """Each bridge's vehicle-hours when no repair waits: what its drawn days cost, times its days closed.

    Its mean days closed are known without sampling, so a bridge is not ranked by how often it happened to
    close in the sample, or to be drawn. One that was never drawn costs what it would if closed alone.
    The parameters are those of `user_costs`.
    """
    hours_a_day = ratio(sums.closed_hours, sums.drawn_days, otherwise=region.hours_if_closed_alone)
    share_with_loss = ratio(sums.days_with_loss, sums.days_closed, otherwise=1.0)
    return hours_a_day * share_with_loss * expected_days + sums.slow_hours


def user_costs(region: Region, sums: LossSums, expected_days: Floats, congestion_hours: Floats) -> UserCosts:
    """Price the users' loss, on the network and off it. The network's parts add up to the sample's total.

    Parameters
    ----------
    region
        It has the prices and the detours.
    sums
        Over realizations whose weights add up to 1 for a scenario, or to the events' annual rates.
    expected_days
        Each bridge's mean days closed within the horizon, with no wait, and weighted in the same way.
    congestion_hours
        What crowded detours add to each bridge's vehicle-hours. It is negative where a closure eases traffic.
    """
    prompt_hours = sums.hours - sums.waiting_hours
    shared_out = sums.road_hours + sums.closed_hours.sum() + sums.slow_hours.sum()
    road_hours = prompt_hours * float(ratio(sums.road_hours, shared_out))
    # In a few realizations the drawn days may all show no loss. The days themselves then divide it.
    on_network = region.detour_hours == 0
    waiting_shares = _or_else(sums.waiting_shares, sums.queue_days * on_network)
    bridge_shares = _or_else(ratio_estimate(region, sums, expected_days), expected_days * on_network)
    waiting_hours = _scaled_to(sums.waiting_hours, waiting_shares)
    bridge_hours = _scaled_to(prompt_hours - road_hours, bridge_shares)
    free_flow = bridge_hours + waiting_hours
    congested = _scaled_to(free_flow.sum() + congestion_hours.sum(), free_flow + congestion_hours)

    all_days = expected_days + sums.queue_days
    waiting_hours += (congested - free_flow) * ratio(sums.queue_days, all_days)
    waiting_hours = np.clip(waiting_hours, 0, congested)
    waiting_hours += sums.queue_days * np.nan_to_num(region.detour_hours)
    detour_hours = np.where(all_days > 0, all_days * region.detour_hours, 0.0)
    price = region.costs._per_vehicle_hour
    return UserCosts(
        bridges=price * (congested + detour_hours),
        waiting=price * waiting_hours,
        congestion=price * (congested - free_flow),
        roads=price * road_hours,
    )


def _or_else(shares: Floats, others: Floats) -> Floats:
    return shares if (shares > 0).any() else others


def _scaled_to(total: float, parts: Floats) -> Floats:
    """Parts in these proportions that add up to the total, with none below 0."""
    parts = np.maximum(parts, 0)
    return parts * ratio(max(total, 0.0), parts.sum())


def known_total(bridge_costs: Floats, road_cost: float) -> float:
    """The sum of the user costs that are known; NaN if some are unknown and the known ones are all 0."""
    total = float(np.nansum(bridge_costs)) + road_cost
    return np.nan if total == 0 and np.isnan(bridge_costs).any() else total
