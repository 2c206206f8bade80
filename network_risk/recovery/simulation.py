"""The Monte Carlo run: each event's realizations, in batches that any worker can take."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import reduce
from itertools import islice
from operator import add

import numpy as np

from network_risk._core.arrays import Floats, Ints, batches, by_day
from network_risk._core.notices import progress
from network_risk._core.workers import Workers
from network_risk.recovery._settings import marked_days as marked_days
from network_risk.recovery.access import access_losses
from network_risk.recovery.engine._kernels import LOSSES, LOST_EFFICIENCY, LOST_TRIPS, USER_SECONDS
from network_risk.recovery.engine._road_replay import RoadReplay
from network_risk.recovery.losses import network_losses, outages_of
from network_risk.recovery.region import HOUR_S, Event, Region
from network_risk.recovery.shares import LossSums, SampledDays, share_out
from network_risk.recovery.timeline import SampledBridges, schedule

# Batch sizes follow from the study alone, never from the workers, so sums round the same way everywhere.
_BATCH_WORK = 5e8
_SMALLEST_BATCH = 25
_LARGEST_BATCH = 250
# With wet roads, sharing out the loss is the dearer part. Past this work, some realizations stand for all.
_SHARING_WORK = 2e10
_LEAST_SHARED_OUT = 0.1


class Detail(IntEnum):
    """How much is wanted of an event. Each level includes those before it."""

    TOTAL = 0  # the users' loss
    SHARES = 1  # whose it is
    TABLES = 2  # all that a scenario's tables hold


@dataclass(frozen=True)
class Job:
    """One event to simulate."""

    event: Event
    realizations: Ints  # their numbers
    weights: Floats  # of each in `LossSums`
    detail: Detail
    access: RoadReplay | None = None  # of people's trips to facilities
    keep_days: bool = False  # each bridge's, which congestion needs


@dataclass(frozen=True)
class Samples:
    """A row for each realization. The network's curves have a column for each day, or none without roads."""

    connected: Floats
    efficiency: Floats
    network_hours: Floats
    bridges_closed: Ints  # by day
    detour_hours: Floats
    repair_cost: Floats
    open_day: Ints  # by bridge, if the job keeps them
    full_day: Ints


@dataclass(frozen=True)
class Counts:
    """Unweighted sums over the realizations, for each of the event's bridges, origins or roads."""

    wait_days: Floats  # before a crew starts
    queue_days: Floats  # that this adds to the closure
    days_lost_waiting: Floats  # of the bridge's function
    closed_on: Ints  # (marked day, bridge)
    cut_off_on: Ints  # (marked day, origin)
    days_cut_off: Ints
    road_hours: Floats  # in proportion to each road's share of the users' loss
    road_queue_days: Floats
    road_closed_on: Ints  # (marked day, road)
    access: Floats  # (facility, loss, day)

    def __add__(self, other: Counts) -> Counts:
        return Counts(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))


@dataclass(frozen=True)
class Simulation:
    """A job's result. The last two are None unless it asked for tables."""

    user_hours: Floats  # in each realization: vehicle-hours on the network at free flow, and on detours
    sums: LossSums
    samples: Samples | None = None
    counts: Counts | None = None


def simulate(
    region: Region, jobs: Sequence[Job], workers: Workers, description: str
) -> Generator[Simulation, None, None]:
    """Yield one job's result at a time, so that its realizations can be summarised and let go.

    Parameters
    ----------
    region
        Ready for the jobs' events.
    jobs
        In the order of the results.
    workers
        They share the batches of all the jobs.
    description
        For the progress bar.
    """
    splits = [batches(len(job.realizations), _batch_size(region, job)) for job in jobs]
    tasks = [(number, batch) for number, split in enumerate(splits) for batch in split]
    results = workers.map(_run_batch, tasks, shared=(region, jobs))
    with progress(description, len(tasks), shown=bool(tasks)) as advance:
        for split in splits:
            parts = []
            for part in islice(results, len(split)):
                parts.append(part)
                advance(1)
            yield _joined(parts)


def _batch_size(region: Region, job: Job) -> int:
    return int(np.clip(_BATCH_WORK / region.work(job.event), _SMALLEST_BATCH, _LARGEST_BATCH))


def _joined(parts: Sequence[Simulation]) -> Simulation:
    user_hours = np.concatenate([part.user_hours for part in parts])
    sums = reduce(add, (part.sums for part in parts))
    if parts[0].samples is None:
        return Simulation(user_hours, sums)
    columns = (
        np.concatenate([getattr(part.samples, field.name) for part in parts]) for field in fields(Samples)
    )
    return Simulation(user_hours, sums, Samples(*columns), reduce(add, (part.counts for part in parts)))


def _run_batch(shared: tuple[Region, Sequence[Job]], task: tuple[int, Ints]) -> Simulation:
    region, jobs = shared
    number, batch = task
    job = jobs[number]
    event = job.event
    bridges = event.closures.bridges
    realizations = job.realizations[batch]

    sampled = region.sampler.bridges(event.closures, realizations)
    days = SampledDays(
        realizations=realizations,
        weights=job.weights[batch],
        queued=schedule(sampled.together, event.order, region.recovery),
        prompt=schedule(sampled.together, None, region.recovery),
        roads=region.sampler.roads(event.closures, realizations),
    )
    if region.bridge_replay is None:
        losses = np.zeros((len(batch), LOSSES, 0))
        days_cut_off = np.zeros((len(batch), 0), dtype=np.int32)
    else:
        outages = outages_of(days.queued, days.roads)
        losses, days_cut_off = network_losses(region, event, outages, isolation=job.detail == Detail.TABLES)
    network_hours = losses[:, USER_SECONDS] / HOUR_S
    detour_hours = (days.queued.costed_days * np.nan_to_num(region.detour_hours[bridges])).sum(axis=1)
    user_hours = network_hours.sum(axis=1) + detour_hours

    sums = LossSums.none(len(region.ids))
    sums.hours = days.weights @ network_hours.sum(axis=1)
    sums.lost_trips = days.weights @ losses[:, LOST_TRIPS].sum(axis=1)
    sums.queue_days[bridges] = days.weights @ (days.queued.costed_days - days.prompt.costed_days)
    if job.detail == Detail.TOTAL:
        return Simulation(user_hours, sums)
    road_hours = share_out(region, event, days, network_hours, _share_to_share_out(region, event), sums)
    if job.detail == Detail.SHARES:
        return Simulation(user_hours, sums)

    trips = region.bridge_replay.network.total_trips if region.bridge_replay else 1.0
    reopened = by_day(days.queued.open_day, region.days).cumsum(axis=1)[:, : region.days]
    kept = slice(None if job.keep_days else 0)
    samples = Samples(
        connected=np.clip(1 - losses[:, LOST_TRIPS] / trips, 0, 1),
        efficiency=np.clip(1 - losses[:, LOST_EFFICIENCY] / trips, 0, 1),
        network_hours=network_hours,
        bridges_closed=len(bridges) - reopened,
        detour_hours=detour_hours,
        repair_cost=region.sampler.repair_costs(event.closures, realizations, sampled).sum(axis=1),
        open_day=days.queued.open_day[:, kept],
        full_day=days.queued.full_day[:, kept],
    )
    return Simulation(
        user_hours, sums, samples, _counts(region, job, sampled, days, days_cut_off, road_hours)
    )


def _share_to_share_out(region: Region, event: Event) -> float:
    if event.road_replay is None:
        return 1.0
    affordable = _SHARING_WORK / (event.road_replay.work * region.simulation.realizations)
    return float(np.clip(affordable, _LEAST_SHARED_OUT, 1.0))


def _counts(
    region: Region,
    job: Job,
    sampled: SampledBridges,
    days: SampledDays,
    days_cut_off: Ints,
    road_hours: Floats,
) -> Counts:
    horizon = region.recovery.horizon_days
    marks = marked_days(horizon)
    access = np.zeros(0)
    if job.access:
        outages = outages_of(days.queued, days.roads)
        access = access_losses(job.access, job.event.closures.bridges, outages, region.days)
    return Counts(
        wait_days=(days.queued.start - days.prompt.start).sum(axis=0),
        queue_days=(days.queued.closure_days - days.prompt.closure_days).sum(axis=0),
        days_lost_waiting=_days_lost_waiting(region, job.event, sampled, days),
        closed_on=_still_out(days.queued.open_day, marks),
        cut_off_on=_still_out(days_cut_off, marks),
        days_cut_off=np.minimum(days_cut_off, horizon).sum(axis=0, dtype=np.int64),
        road_hours=road_hours,
        road_queue_days=days.roads.queue_days.sum(axis=0),
        road_closed_on=_still_out(days.roads.open_day, marks),
        access=access,
    )


def _days_lost_waiting(region: Region, event: Event, sampled: SampledBridges, days: SampledDays) -> Floats:
    if event.order is None:
        return np.zeros(len(event.closures.bridges))
    structures = sampled.structures
    flood_days = event.closures.structures.flood_days[np.nonzero(structures.damaged)[1]]
    model = region.sampler.models.water
    late = model.lost_days(structures.repairs, days.queued.start[structures.damaged], flood_days)
    prompt = model.lost_days(structures.repairs, structures.earliest_start, flood_days)
    return structures.spread(late - prompt).sum(axis=0)


def _still_out(until: Ints, marks: list[int]) -> Ints:
    """In how many realizations each thing is out on each marked day, from (realization, thing) days."""
    if not until.size:
        return np.zeros((len(marks), 0))
    marks_passed = np.searchsorted(marks, np.arange(marks[-1] + 2)).take(until.T)
    back_before_mark = by_day(marks_passed, len(marks))
    return back_before_mark[:, :0:-1].cumsum(axis=1)[:, ::-1].T
