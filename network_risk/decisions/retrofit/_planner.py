"""Values each measure alone, and finds the best plan for each budget."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from network_risk._core.arrays import Floats, Ints, group_sum, ratio
from network_risk._core.notices import progress
from network_risk.decisions._settings import RetrofitSettings
from network_risk.decisions.retrofit._measures import Options
from network_risk.decisions.retrofit._savings import PRESENT_VALUE, CountedCurve, savings_of
from network_risk.decisions.retrofit._search import Plan, PlanSearch
from network_risk.decisions.retrofit._value import PlanValue
from network_risk.recovery.stage import RecoveryStage

_SEARCH_WORK = 5e9  # for one local search, in the rough nanoseconds of `PlanValue.work_done`
_MOST_ROUNDS = 4
_CURVE_BUDGETS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.5, 2.0, 4.0)  # times the budget
_NEGLIGIBLE = 1e-6  # of a measure's price in dollars, or in days; one that saves less joins no package
_AS_GOOD = 1e-4  # an option whose savings are within this share of a cheaper one's adds nothing
_NOTHING: Plan = frozenset()


class Planner:
    """A plan is a set of `options`, with at most one on each bridge. Benefits are present values in dollars.

    Parameters
    ----------
    stage
        The region's.
    curves
        The hazard curves that count, in each year.
    day_cost
        For each row of the bridge table, its share of the user cost over its days closed.
    options
        The single measures that may be bought.
    settings
        They have the least ratio of benefit to cost, and the effort.
    packages
        Whether a bridge may take several measures together.
    """

    def __init__(
        self,
        stage: RecoveryStage,
        curves: Sequence[CountedCurve],
        day_cost: Floats,
        options: Options,
        settings: RetrofitSettings,
        *,
        packages: bool,
    ) -> None:
        self._settings = settings
        self._shared_day_cost = day_cost
        self._alone_day_cost = stage.day_cost_if_closed_alone
        savings = savings_of(options, curves, stage)
        self.singles = np.arange(len(options.bridge))
        if packages:
            saves_repair = savings.repair_cost[PRESENT_VALUE] > _NEGLIGIBLE * options.cost
            combined = options.packages(saves_repair | (savings.days[PRESENT_VALUE] > _NEGLIGIBLE))
            options = options.joined(combined)
            savings = savings.joined(savings_of(combined, curves, stage))
        self.options = options
        self.repair_saved = savings.repair_cost[PRESENT_VALUE]
        self._days_saved = savings.days[PRESENT_VALUE]
        self._useful = self._undominated()
        candidates = np.union1d(self.singles[self._days_saved[self.singles] != 0], self._useful)
        self.value = PlanValue(stage, curves, options, savings, candidates, day_cost, settings.search_effort)

    def _undominated(self) -> Ints:
        """Options that do something which no cheaper one on the same bridge does as well."""
        gains = np.array([self.repair_saved, self._days_saved])
        kept: dict[int, list[int]] = {}
        for option in np.lexsort((-self.repair_saved, self.options.cost)):
            cheaper = kept.setdefault(int(self.options.bridge[option]), [])
            rivals = np.column_stack([np.zeros(2), gains[:, cheaper]])  # doing nothing is one
            as_good = rivals + _AS_GOOD * np.abs(rivals) + 1e-12 >= gains[:, [option]]
            if not as_good.all(axis=0).any():
                cheaper.append(int(option))
        return np.array(sorted(option for own in kept.values() for option in own), dtype=int)

    def _estimates(self, day_cost: Floats) -> Floats:
        """Each option's benefit, if a day of its bridge's closure costs this."""
        return self.repair_saved + self._days_saved * day_cost[self.options.bridge]

    def _benefits(self, plans: Sequence[Plan]) -> Floats:
        return np.array([benefit.present_value for benefit in self.value(plans)])

    def _is_simulated(self, options: Ints) -> Ints:
        return self.value.simulated[self.options.bridge[options]]

    @cached_property
    def alone(self) -> tuple[Floats, Floats]:
        """Each single measure's benefit by itself, and its standard error: NaN where it is only estimated."""
        benefit = self._estimates(self._shared_day_cost)[self.singles]
        error = np.full(len(benefit), np.nan)
        measured = self.singles[self._is_simulated(self.singles)]
        found = self.value([frozenset({option}) for option in measured.tolist()])
        benefit[measured] = [one.present_value for one in found]
        error[measured] = [one.standard_error for one in found]
        return benefit, error

    def within(self, plan: Plan) -> Floats:
        """What dropping each of the plan's options, in rising order, would lose."""
        options = np.array(sorted(plan), dtype=int)
        benefit = self._estimates(self._shared_day_cost)[options]
        measured = self._is_simulated(options)
        whole, *without = self._benefits([plan, *(plan - {option} for option in options[measured].tolist())])
        benefit[measured] = whole - np.array(without)
        return benefit

    def _day_costs(self, options: Ints, benefits: Floats) -> Floats:
        """The cost of a day on each bridge that these options' benefits imply, or else its share."""
        bridge = self.options.bridge[options]
        count = len(self._shared_day_cost)
        user_benefit = group_sum(benefits - self.repair_saved[options], bridge, count)
        days = group_sum(self._days_saved[options], bridge, count)
        return np.maximum(ratio(user_benefit, days, otherwise=self._shared_day_cost), 0)

    def _day_costs_around(self, plan: Plan, hopes: Floats) -> Floats:
        """The same beside a plan, from its options and the most promising one on each other bridge."""
        hopeful = self._useful[(hopes > 0) & self._is_simulated(self._useful)]
        by_hope = hopeful[np.argsort(hopes[np.searchsorted(self._useful, hopeful)], kind="stable")]
        tried = {int(self.options.bridge[option]): option for option in [*by_hope.tolist(), *plan]}
        added = sorted(set(tried.values()) - plan)
        whole, *with_more = self._benefits([plan, *(plan | {option} for option in added)])
        benefits = np.concatenate([self.within(plan), np.array(with_more) - whole])
        return self._day_costs(np.array([*sorted(plan), *added], dtype=int), benefits)

    def _hurdles(self, options: Sequence[int] | Ints) -> Floats:
        """What each option must save to be worth buying."""
        return self._settings.least_benefit_cost_ratio * self.options.cost[list(options)]

    def _scores(self, plans: Sequence[Plan]) -> Floats:
        return self._benefits(plans) - [self._hurdles(sorted(plan)).sum() for plan in plans]

    def _net_estimates(self, day_cost: Floats) -> Floats:
        return self._estimates(day_cost)[self._useful] - self._hurdles(self._useful)

    @cached_property
    def _search(self) -> PlanSearch:
        day_costs = (
            self._shared_day_cost,
            self._day_costs(self.singles, self.alone[0]),
            self._alone_day_cost,
        )
        return PlanSearch(
            self._useful,
            self.options.bridge[self._useful],
            self.options.cost[self._useful],
            scores=self._scores,
            estimates=[self._net_estimates(day_cost) for day_cost in day_costs],
        )

    def _refined(self, plan: Plan, budget: float) -> Plan:
        """Propose again from what each bridge is worth beside this plan, and then search near the best."""
        search = self._search
        hopes = np.max(search.estimates, axis=0)
        for _ in range(_MOST_ROUNDS):
            around = self._net_estimates(self._day_costs_around(plan, hopes))
            search = replace(search, estimates=[around, *self._search.estimates])
            before = plan
            plan = search.best([plan, search.knapsack(around, budget)], budget)
            if plan == before:
                break
        limit = self.value.work_done + _SEARCH_WORK * self._settings.search_effort
        return self._paying(search.improve(plan, budget, lambda: self.value.work_done > limit))

    def _paying(self, plan: Plan) -> Plan:
        """The plan less its options that fall short of the least ratio, dropped the worst first."""
        while plan:
            options = sorted(plan)
            net = self.within(plan) - self._hurdles(options)
            if net.min() >= 0:
                break
            plan -= {options[net.argmin()]}
        return plan

    def best_plans(self, budget: float) -> dict[float, Plan]:
        """The plan for the budget, which is searched hardest, and plans for the other budgets of the curve.

        Every budget takes the best of all the plans found that it can buy, so more money never does worse.
        """
        search = self._search
        amounts = sorted({budget, *(share * budget for share in _CURVE_BUDGETS)})
        found = [_NOTHING]
        with progress("Retrofit plans", 3) as advance:
            # The plan with money to spare is sought first, and in one way whatever the budget. All budgets
            # that can buy it then get the same plan.
            no_limit = float(self.options.cost.sum())
            proposed = search.proposals(no_limit)
            unlimited = None
            if budget > 0 and min(map(search.cost_of, proposed)) <= amounts[-1]:
                unlimited = self._refined(search.best(proposed, no_limit), no_limit)
                found.append(unlimited)
            advance(1)
            found += [plan for amount in amounts for plan in search.proposals(amount)]
            plan = search.best(found, budget)
            advance(1)
            if plan != unlimited and (search.cost <= budget).any():
                plan = self._refined(plan, budget)
            advance(1)
        # A proposal that beat this plan within the budget held an option that does not pay.
        found = [
            one for one in found if search.cost_of(one) > budget or search.best([plan, one], budget) == plan
        ]
        return {amount: search.best([plan, *found], amount) for amount in amounts}
