"""An event's closures under each retrofit option, and the order of repair that a plan then leads to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from network_risk._core.arrays import Ints, batches
from network_risk.decisions.integral import AnnualIntegral
from network_risk.decisions.retrofit._measures import Options
from network_risk.decisions.retrofit._savings import SITES_AT_ONCE
from network_risk.decisions.retrofit._search import Plan
from network_risk.recovery.closures import Closures
from network_risk.recovery.policies import order_by_benefit, work_of_order_by_benefit
from network_risk.recovery.stage import RecoveryStage


@dataclass(frozen=True)
class RetrofittedEvent:
    """One event's bridges as built, and after them a further column for each option."""

    number: int  # in the list of events
    as_built: Closures
    options: Ints
    changed: Closures  # a bridge for each of the options

    @cached_property
    def _places(self) -> dict[int, tuple[int, int]]:
        """For each option, its bridge's position among the event's, and the option's own column."""
        count = len(self.as_built.bridges)
        position = dict(zip(self.as_built.bridges.tolist(), range(count), strict=True))
        pairs = zip(self.options.tolist(), self.changed.bridges.tolist(), strict=True)
        return {option: (position[row], count + number) for number, (option, row) in enumerate(pairs)}

    def part_of(self, plan: Plan) -> Plan:
        """The plan's options on the bridges that this event reaches."""
        return plan.intersection(self._places)

    def columns(self, plans: Sequence[Plan]) -> Ints:
        """By (plan, bridge), the column that stands for the bridge."""
        columns = np.tile(np.arange(len(self.as_built.bridges)), (len(plans), 1))
        for own, plan in zip(columns, plans, strict=True):
            for option in self.part_of(plan):
                position, column = self._places[option]
                own[position] = column
        return columns

    def closures(self, plan: Plan) -> Closures:
        """Those of the bridges, once the plan is carried out."""
        both = (self.as_built, self.changed)
        every = Closures.joined([*(one.structures for one in both), *(one.approaches for one in both)])
        return every.of_bridges(self.columns([plan])[0])


def retrofitted_events(
    integral: AnnualIntegral, wanted: Ints, options: Options, candidates: Ints
) -> Iterator[RetrofittedEvent]:
    """The `integral`'s `wanted` events under those `options` that are `candidates`, if any is in reach."""
    for sites in integral.events.sites:
        numbers = np.intersect1d(sites.event, wanted)
        for batch in batches(len(numbers), max(SITES_AT_ONCE // max(len(candidates), 1), 1)):
            own = sites.take(np.flatnonzero(np.isin(sites.event, numbers[batch])))
            option, changed = options.applied(own, candidates)
            closures = integral.closures_at(changed)
            for number in np.unique(changed.event).tolist():
                positions = np.flatnonzero(changed.event == number)
                as_built = integral.closures[number]
                yield RetrofittedEvent(number, as_built, option[positions], closures.of_bridges(positions))


class OrderAtMap:
    """The `benefit` policy's list in one mapped event, made again for each plan as a new run would make it.

    A retrofit that shortens a repair moves its bridge up the list, and that can be much of its benefit.
    """

    def __init__(self, stage: RecoveryStage, event: RetrofittedEvent) -> None:
        realizations = np.arange(stage.simulation.realizations)
        self._region = stage.region((one, realizations) for one in (event.as_built, event.changed))
        self._event = event
        self._known: dict[Plan, Ints] = {}

    def __call__(self, plan: Plan) -> Ints:
        """As rows of the bridge table."""
        plan = self._event.part_of(plan)
        if plan not in self._known:
            self._known[plan] = order_by_benefit(self._region, self._event.closures(plan))
        return self._known[plan]


def orders_at_maps(
    stage: RecoveryStage,
    todays: Sequence[AnnualIntegral],
    options: Options,
    candidates: Ints,
    most_work: float,
) -> dict[tuple[str, int], OrderAtMap]:
    """The lists that depend on the plan, by the curve's group and the map's number.

    Parameters
    ----------
    stage
        The region's.
    todays
        The integral of each hazard curve.
    options, candidates
        What can be bought, and those of them that plans may hold.
    most_work
        For one plan's lists, in rough nanoseconds. If they take more, none is made again.
    """
    if stage.settings.crews is None or stage.settings.policy != "benefit":
        return {}
    mapped = [(integral, np.flatnonzero(integral.events.is_mapped)) for integral in todays]
    tables = [integral.closures[number] for integral, numbers in mapped for number in numbers]
    region = stage.region([])
    if sum(work_of_order_by_benefit(region, closures) for closures in tables) > most_work:
        return {}
    return {
        (integral.events.curve.group, int(integral.events.next_map[event.number])): OrderAtMap(stage, event)
        for integral, numbers in mapped
        for event in retrofitted_events(integral, numbers, options, candidates)
    }
