"""The best set of options within a budget, when their benefits do not add up.

A knapsack proposes plans from each option's estimated benefit, and the network model scores them. Several
estimates are tried, because a bridge in series looks worthless alone and one with a twin looks too good.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product

import numpy as np

from network_risk._core.arrays import Floats, Ints

Plan = frozenset[int]  # options, at most one for each bridge
# SciPy's integer solver would do for the knapsack, but it prints to stdout, where results go.
_LONGEST_FRONTIER = 2_000
_MOST_LISTED = 300  # with no more plans than this, all are scored
_TRIALS_AT_ONCE = 16
_NOTHING: Plan = frozenset()


@dataclass(frozen=True)
class PlanSearch:
    """The arrays have an entry for each option that may be chosen. Budgets are in the unit of `cost`."""

    option: Ints  # the numbers by which plans hold them, in rising order
    bridge: Ints
    cost: Floats
    scores: Callable[[Sequence[Plan]], Floats]  # of whole plans; higher is better
    estimates: Sequence[Floats]  # of each option's score; the first guides the local search

    def _places(self, plan: Iterable[int]) -> Ints:
        return np.searchsorted(self.option, sorted(plan))

    def cost_of(self, plan: Plan) -> float:
        return float(self.cost[self._places(plan)].sum())

    def proposals(self, budget: float) -> list[Plan]:
        """The best plan within the budget by each of the estimates."""
        return [self.knapsack(values, budget) for values in self.estimates]

    def best(self, plans: Sequence[Plan], budget: float) -> Plan:
        """The first of the highest scores among the plans that fit the budget, and doing nothing."""
        affordable = [*(plan for plan in plans if self.cost_of(plan) <= budget), _NOTHING]
        return affordable[int(np.argmax(self.scores(affordable)))]

    def improve(
        self, plan: Plan, budget: float, spent: Callable[[], bool], *, most_listed: int = _MOST_LISTED
    ) -> Plan:
        """A plan at least as good: the best of all if there are few, or else of those near it.

        Parameters
        ----------
        plan
            Where the search starts.
        budget
            The most that a plan may cost.
        spent
            Says whether the effort is used up. The search also ends when no plan that it tries is better.
        most_listed
            With no more plans than this, all are scored.
        """
        listed = list(islice(self._every_plan(budget), most_listed + 1))
        all_listed = len(listed) <= most_listed
        trials = iter(listed) if all_listed else self._neighbours(plan, budget)
        while not spent() and (batch := list(islice(trials, _TRIALS_AT_ONCE))):
            better = self.best([plan, *batch], budget)
            if better != plan and not all_listed:
                trials = self._neighbours(better, budget)
            plan = better
        return plan

    def knapsack(
        self, values: Floats, budget: float, fixed: Plan = _NOTHING, barred: Sequence[int] = ()
    ) -> Plan:
        """The options `fixed`, and the most of `values` that the rest of the budget buys on other bridges.

        Nothing is bought for the bridges `barred`.
        """
        left = budget - self.cost_of(fixed)
        settled = np.isin(self.bridge, [*self.bridge[self._places(fixed)], *barred])
        open_places = np.flatnonzero((values > 0) & (self.cost <= left) & ~settled)
        # Bridge by bridge, keep the plans that no cheaper one beats (Nemhauser and Ullmann 1969).
        spent = np.zeros(1)
        worth = np.zeros(1)
        steps = []
        for bridge in np.unique(self.bridge[open_places]):
            own = open_places[self.bridge[open_places] == bridge]
            plans_before = len(spent)
            spent = np.add.outer([0.0, *self.cost[own]], spent).ravel()
            worth = np.add.outer([0.0, *values[own]], worth).ravel()
            kept = _frontier(spent, worth, left)
            pick, earlier = np.divmod(kept, plans_before)
            steps.append((own, pick, earlier))
            spent = spent[kept]
            worth = worth[kept]

        places = []
        point = len(spent) - 1
        for own, pick, earlier in reversed(steps):
            if pick[point]:
                places.append(own[pick[point] - 1])
            point = earlier[point]
        chosen = [int(self.option[place]) for place in sorted(places, key=lambda place: -values[place])]
        while chosen and self.cost_of(fixed | set(chosen)) > budget:  # over by a rounding error
            chosen.pop()
        return fixed | set(chosen)

    def _every_plan(self, budget: float) -> Iterator[Plan]:
        stack = [(_NOTHING, -1)]
        while stack:
            plan, last_bridge = stack.pop()
            yield plan
            fits = (self.bridge > last_bridge) & (self.cost <= budget - self.cost_of(plan))
            stack += [(plan | {int(self.option[at])}, int(self.bridge[at])) for at in np.flatnonzero(fits)]

    def _neighbours(self, plan: Plan, budget: float) -> Iterator[Plan]:
        """Drop a bridge, or force one option or two in, and spend what is left; and plain exchanges."""
        values = self.estimates[0]
        inside = np.isin(self.option, sorted(plan))
        to_keep = np.where(inside, np.maximum(values, 1e-9), 0.0)

        def with_forced(options: Iterable[int]) -> Plan:
            return self.knapsack(values, budget, self.knapsack(to_keep, budget, frozenset(options)))

        least_useful_first = np.argsort(values / self.cost, kind="stable")
        for place in least_useful_first[inside[least_useful_first]]:
            yield self.knapsack(values, budget, plan - {self.option[place]}, barred=[self.bridge[place]])
        most_hopeful_first = np.argsort(-np.max(self.estimates, axis=0) / self.cost, kind="stable")
        outside = [place for place in most_hopeful_first if not inside[place] and self.cost[place] <= budget]
        for place in outside:
            yield with_forced([int(self.option[place])])
        yield from self._exchanges(plan, budget, 2)
        for first, second in combinations(outside, 2):
            if self.bridge[first] != self.bridge[second] and self.cost[first] + self.cost[second] <= budget:
                yield with_forced(self.option[[first, second]].tolist())
        yield from self._exchanges(plan, budget, 3)

    def _exchanges(self, plan: Plan, budget: float, size: int) -> Iterator[Plan]:
        """Every affordable plan that treats this many bridges differently, one of them in the plan."""
        choices = {int(one): self.option[self.bridge == one].tolist() for one in np.unique(self.bridge)}
        for first in self.bridge[self._places(plan)].tolist():
            for others in combinations(choices.keys() - {first}, size - 1):
                bridges = (first, *others)
                kept = plan.difference(*(choices[bridge] for bridge in bridges))
                for picks in product(*([None, *choices[bridge]] for bridge in bridges)):
                    trial = kept | {pick for pick in picks if pick is not None}
                    if trial - plan and self.cost_of(trial) <= budget:
                        yield trial


def _frontier(spent: Floats, worth: Floats, budget: float) -> Ints:
    """The affordable points that are worth more than every cheaper one, cheapest first, thinned if many."""
    order = np.argsort(spent, kind="stable")[: np.count_nonzero(spent <= budget)]
    order = order[np.diff(np.maximum.accumulate(worth[order]), prepend=-np.inf) > 0]
    if len(order) > _LONGEST_FRONTIER:
        band = np.ceil(spent[order] / min(budget, spent[order[-1]]) * _LONGEST_FRONTIER)
        order = order[np.diff(band, append=np.inf) > 0]
    return order
