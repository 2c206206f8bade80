"""The risk that a retrofit plan removes.

What it saves the network's users is simulated in the events and realizations of the annual integral, with
the same random numbers. A large study uses a sample of them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Flags, Floats, Ints, batches
from network_risk._core.workers import Workers
from network_risk.decisions._sharing import Sample
from network_risk.decisions.retrofit._events import (
    OrderAtMap,
    RetrofittedEvent,
    orders_at_maps,
    retrofitted_events,
)
from network_risk.decisions.retrofit._measures import Options
from network_risk.decisions.retrofit._savings import (
    PRESENT_VALUE,
    TODAY,
    CountedCurve,
    Savings,
)
from network_risk.decisions.retrofit._search import Plan
from network_risk.recovery.meter import USER_SECONDS, LossMeter
from network_risk.recovery.policies import kept_order, standard_error
from network_risk.recovery.region import HOUR_S, Event, Region
from network_risk.recovery.stage import RecoveryStage
from network_risk.recovery.timeline import BridgeRepairs, schedule

# In rough nanoseconds, never in measured time, so that results repeat.
_SAMPLE_WORK = 3e10  # for changing each bridge in turn
_ORDER_WORK = 1e8  # for making the orders of repair again under one plan
_REPLAY_WORK = 20_000
_REPLAY_WORK_A_SIZE = 10  # for each unit of `RecoveryStage.size`
_CELL_WORK = 100  # for scheduling one bridge in one realization
_EVENT_WORK = 2e6  # for visiting one event with a batch of plans

_FEWEST_REPLAYS = 50
_MOST_REPLAYS = 8_000
_CELLS_AT_ONCE = 1_000_000
_LEAST_IMPORTANCE = 0.1  # of the mean cost of a day, so that every closure has some chance of being sampled


class Benefit(NamedTuple):
    """Of one plan, in dollars."""

    today: float  # a year
    present_value: float
    standard_error: float  # of the present value


class _SampledEvent:
    """Some realizations of one event, drawn once as built and once under each option."""

    def __init__(
        self,
        region: Region,
        event: Event,
        retrofitted: RetrofittedEvent,
        sample: Sample,
        factors: Floats,
        order_at_map: OrderAtMap | None,
    ) -> None:
        self.realizations = sample.realizations
        self.weights = np.outer(factors, sample.weights)
        self._region = region
        self._event = event
        self._retrofitted = retrofitted
        self._order_at_map = order_at_map
        drawn = [
            region.sampler.bridges(closures, sample.realizations).together
            for closures in (retrofitted.as_built, retrofitted.changed)
        ]
        self._repairs = BridgeRepairs(*np.concatenate(drawn, axis=2))
        self._prompt_days = schedule(self._repairs, None, region.recovery).costed_days
        self._detour_hours = np.nan_to_num(region.detour_hours[event.closures.bridges])
        self.meter = LossMeter(
            region, event, USER_SECONDS, region.sampler.roads(event.closures, sample.realizations)
        )
        self.cells = 0
        self._as_built = self._hours_of_plans([frozenset()])

    def hours_saved(self, plans: Sequence[Plan]) -> Floats:
        """Vehicle-hours by (plan, realization)."""
        return self._as_built - self._hours_of_plans(plans)

    def _hours_of_plans(self, plans: Sequence[Plan]) -> Floats:
        columns = self._retrofitted.columns(plans)
        if self._order_at_map is None:
            return self._hours_under(self._event.order, columns)
        orders = [kept_order(self._region, self._order_at_map(plan), self._event.closures) for plan in plans]
        distinct, same = np.unique(np.array(orders), axis=0, return_inverse=True)
        hours = np.empty((len(plans), len(self.realizations)))
        for number, order in enumerate(distinct):
            own = same.ravel() == number
            hours[own] = self._hours_under(order, columns[own])
        return hours

    def _hours_under(self, order: Ints | None, columns: Ints) -> Floats:
        """The same as `_hours`, with plans that are alike here simulated once, and a few at a time."""
        distinct, same = np.unique(columns, axis=0, return_inverse=True)
        size = max(_CELLS_AT_ONCE // (len(self.realizations) * columns.shape[1]), 1)
        hours = [self._hours(order, distinct[batch]) for batch in batches(len(distinct), size)]
        return np.concatenate(hours)[same.ravel()]

    def _hours(self, order: Ints | None, columns: Ints) -> Floats:
        """The simulated hours by (plan, realization), from each plan's columns of the draws."""
        count = len(self.realizations)
        bridge_count = columns.shape[1]
        repairs = BridgeRepairs(*(drawn[:, columns].reshape(-1, bridge_count) for drawn in self._repairs))
        timeline = schedule(repairs, order, self._region.recovery)
        self.cells += timeline.open_day.size
        queue_days = timeline.costed_days - self._prompt_days[:, columns].reshape(-1, bridge_count)
        hours = queue_days @ self._detour_hours
        if self._region.bridge_replay is not None:
            hours += self.meter(timeline, np.repeat(np.arange(count), len(columns))) / HOUR_S
        return hours.reshape(count, -1).T


class PlanValue:
    """Measures plans, and remembers them.

    Parameters
    ----------
    stage
        The region's.
    curves
        The hazard curves that count, in each year.
    options, savings
        What can be bought, and what each saves that needs no simulation.
    candidates
        The options that plans may hold.
    day_cost
        What a day of each bridge's closure costs users, roughly. The sample favours the costly closures.
    effort
        Multiplies the size of the sample.

    Attributes
    ----------
    simulated : ndarray of bool
        For each row of the bridge table, whether it is among those that the effort allows to change in turn.
    """

    def __init__(
        self,
        stage: RecoveryStage,
        curves: Sequence[CountedCurve],
        options: Options,
        savings: Savings,
        candidates: Ints,
        day_cost: Floats,
        effort: float,
    ) -> None:
        self._stage = stage
        self._direct = savings.repair_cost + savings.user_cost
        self._known: dict[Plan, Benefit] = {}
        self._visits = 0
        self._replay_work = _REPLAY_WORK + _REPLAY_WORK_A_SIZE * stage.size

        # Off the network, a bridge affects others only by holding a crew.
        matters = np.full(len(day_cost), stage.settings.crews is not None)
        matters[stage.linked] = True
        days = sum(curve.integral.means.days.sum(axis=0) * curve.factors.sum() for curve in curves) * matters
        affordable = effort * _SAMPLE_WORK / self._replay_work
        replays = int(
            np.clip(affordable / max(int(np.count_nonzero(days)), 1), _FEWEST_REPLAYS, _MOST_REPLAYS)
        )
        costliest_first = np.argsort(-days * day_cost, kind="stable")
        self.simulated: Flags = days == 0
        self.simulated[costliest_first[: int(np.ceil(affordable / replays))]] = True

        importance = matters * (day_cost + (_LEAST_IMPORTANCE * day_cost.mean() or 1.0))
        samples = _thinned(stage, curves, importance, replays) if len(candidates) and days.any() else []
        candidates = candidates[matters[options.bridge[candidates]]]
        todays = [curve.integral for curve in curves if curve.factors[TODAY]]
        orders = orders_at_maps(stage, todays, options, candidates, _ORDER_WORK * max(effort, 1.0))
        self._events = [
            event
            for curve, own in zip(curves, samples, strict=False)
            for event in _sampled_events(stage, curve, own, options, candidates, orders)
        ]

    @property
    def work_done(self) -> float:
        """So far, in rough nanoseconds."""
        replaying = sum(event.meter.replays for event in self._events) * self._replay_work
        scheduling = sum(event.cells for event in self._events) * _CELL_WORK
        return replaying + scheduling + self._visits * _EVENT_WORK

    def __call__(self, plans: Sequence[Plan]) -> list[Benefit]:
        """The benefit of each plan. Many are measured much more quickly together than one by one."""
        new = [plan for plan in dict.fromkeys(plans) if plan not in self._known]
        if new:
            self._known.update(zip(new, self._measure(new), strict=True))
        return [self._known[plan] for plan in plans]

    def _measure(self, plans: Sequence[Plan]) -> list[Benefit]:
        realizations = self._stage.simulation.realizations
        saved = np.zeros((len(plans), 2, realizations))
        self._visits += max(len(self._events), 1)
        # In threads, whatever the study's workers are, since each event keeps what it has replayed.
        found = Workers(None).map(lambda shared, event: event.hours_saved(shared), self._events, shared=plans)
        for event, hours in zip(self._events, found, strict=True):
            saved[:, :, event.realizations] += hours[:, None] * event.weights
        benefits = []
        for plan, by_realization in zip(plans, saved * self._stage.costs._per_vehicle_hour, strict=True):
            total = self._direct[:, sorted(plan)].sum(axis=1) + by_realization.sum(axis=1)
            error = standard_error(by_realization[PRESENT_VALUE] * realizations)
            benefits.append(Benefit(float(total[TODAY]), float(total[PRESENT_VALUE]), error))
        return benefits


def _thinned(
    stage: RecoveryStage, curves: Sequence[CountedCurve], importance: Floats, count: int
) -> list[list[Sample]]:
    """For each curve and event, its part of at most `count` realizations that stand for the integrals'.

    Each is kept with a chance in proportion to what its bridges' closures may cost, and its weight is divided
    by that chance (Horvitz and Thompson 1952). One in which no bridge closes has nothing to save.
    """
    mean_factor = np.mean([curve.factors[PRESENT_VALUE] for curve in curves])
    sizes = []
    for integral, factors in curves:
        factor = max(factors[PRESENT_VALUE], factors[TODAY] * mean_factor)
        for closures, sample in zip(integral.closures, integral.samples, strict=True):
            repairs = stage.sampler.bridges(closures, sample.realizations).together
            days_impaired = schedule(repairs, None, stage.settings).full_day
            sizes.append(factor * sample.weights * (days_impaired @ importance[closures.bridges]))
    chance = _chances_of_keeping(np.concatenate(sizes), count)
    # Evenly spaced along the running sum, so that every event gets its due.
    kept = np.diff(np.floor(np.cumsum(np.append(0.5, chance)))) > 0
    kept |= chance == 1
    ends = np.cumsum([len(size) for size in sizes])[:-1]
    parts = zip(np.split(kept, ends), np.split(chance, ends), strict=True)
    return [
        [
            Sample(sample.realizations[own], sample.weights[own] / its_chance[own])
            for sample, (own, its_chance) in zip(curve.integral.samples, parts, strict=False)
        ]
        for curve in curves
    ]


def _chances_of_keeping(sizes: Floats, count: int) -> Floats:
    """In proportion to the sizes but at most 1, and adding up to `count` if there are that many."""
    if np.count_nonzero(sizes) <= count:
        return (sizes > 0).astype(float)
    largest_first = np.sort(sizes)[::-1]
    size_from_here = np.cumsum(largest_first[::-1])[::-1][:count]
    # The scale, if so many of the largest are kept for certain. The first that leaves the next under 1 is it.
    scales = (count - np.arange(count)) / size_from_here
    return np.minimum(sizes * scales[np.argmax(scales * largest_first[:count] <= 1)], 1.0)


def _sampled_events(
    stage: RecoveryStage,
    curve: CountedCurve,
    samples: Sequence[Sample],
    options: Options,
    candidates: Ints,
    orders_by_map: Mapping[tuple[str, int], OrderAtMap],
) -> list[_SampledEvent]:
    integral = curve.integral
    wanted = np.flatnonzero([len(sample.realizations) for sample in samples])
    retrofitted = list(retrofitted_events(integral, wanted, options, candidates))
    region = stage.region(
        (closures, samples[one.number].realizations)
        for one in retrofitted
        for closures in (one.as_built, one.changed)
    )
    orders = [integral.repair_order(region, one.number) for one in retrofitted]
    events = stage.events(region, [one.as_built for one in retrofitted], orders)
    sampled = []
    for event, one in zip(events, retrofitted, strict=True):
        order_at_map = orders_by_map.get((integral.events.curve.group, integral.events.next_map[one.number]))
        sampled.append(_SampledEvent(region, event, one, samples[one.number], curve.factors, order_at_map))
    return sampled
