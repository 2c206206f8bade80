from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from network_risk.decisions.retrofit._search import PlanSearch


@pytest.mark.parametrize("seed", range(12))
def test_the_search_alone_is_within_a_percent_of_exhaustive(seed):
    """Six bridges with two options each: 0 and 1 in series, 2 and 3 in parallel. No listing of plans."""
    random = np.random.default_rng(seed)
    bridge, cost = np.repeat(np.arange(6), 2), np.sort(random.uniform(1, 5, (6, 2))).ravel()
    failure, left = random.uniform(0.5, 0.95, 6), np.sort(random.uniform(0, 0.6, (6, 2)))[:, ::-1].ravel()
    repair, budget = random.uniform(0, 3, 6), random.uniform(5, 12)

    def risk(plan):
        chance = failure.copy()
        chance[bridge[sorted(plan)]] *= left[sorted(plan)]
        return chance @ repair + 20 * (1 - (1 - chance[0]) * (1 - chance[1])) + 15 * chance[2] * chance[3]

    def benefit(plan):
        return risk(frozenset()) - risk(plan)

    alone = np.array([benefit({option}) for option in range(12)])
    search = PlanSearch(np.arange(12), bridge, cost, lambda plans: list(map(benefit, plans)), [alone])
    found = search.improve(search.proposals(budget)[0], budget, lambda: False, most_listed=0)
    plans = (
        frozenset(2 * b + o for b, o in enumerate(choice) if o >= 0)
        for choice in product((-1, 0, 1), repeat=6)
    )
    assert cost[sorted(found)].sum() <= budget
    assert len(set(bridge[sorted(found)])) == len(found)
    assert benefit(found) >= 0.99 * max(benefit(plan) for plan in plans if cost[sorted(plan)].sum() <= budget)


def test_a_large_knapsack_is_near_the_integer_optimum():
    random = np.random.default_rng(0)
    bridge, cost = np.repeat(np.arange(150), 3), random.uniform(1, 20, 450)
    values = cost * random.uniform(0, 3, 450)
    plan = sorted(PlanSearch(np.arange(450), bridge, cost, None, []).knapsack(values, 400))
    limits = [LinearConstraint(cost, ub=400), LinearConstraint(np.repeat(np.eye(150), 3, axis=1), ub=1)]
    best = -milp(-values, constraints=limits, integrality=1, bounds=(0, 1)).fun
    assert cost[plan].sum() <= 400
    assert len(set(bridge[plan])) == len(plan)
    assert values[plan].sum() >= 0.99 * best
