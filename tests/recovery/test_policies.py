from itertools import permutations

import numpy as np
import pytest

from network_risk._core.workers import Workers
from network_risk.recovery import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.policies import choose_order
from network_risk.recovery.stage import Damage, RecoveryStage, Roads
from tests.builders import doomed
from tests.recovery import reference


def best_of_all_orders(case, closed, duration, crews, days):
    """Resilience under every order, with networkx for each state and a scheduler of its own."""
    graph, demand, carried = case
    count, before = len(carried), reference.trip_times(graph, demand)
    efficiency = np.empty(2**count)
    for state in range(2**count):
        shut = {edge for bridge in range(count) if state >> bridge & 1 for edge in carried[bridge]}
        efficiency[state] = reference.metrics(
            reference.trip_counts(demand), before, reference.trip_times(graph, demand, shut)
        )["efficiency"]
    orders = np.array(list(permutations(range(count))))
    every, resilience = np.arange(len(orders)), np.zeros(len(orders))
    for is_closed, takes in zip(closed, duration, strict=True):
        free, opens = np.zeros((len(orders), crews)), np.zeros(orders.shape)
        for bridge in orders.T:
            crew = free.argmin(axis=1)
            free[every, crew] += takes[bridge] * is_closed[bridge]
            opens[every, bridge] = np.minimum(np.ceil(free[every, crew]), days) * is_closed[bridge]
        changes = np.column_stack([np.zeros(len(orders)), np.sort(opens), np.full(len(orders), days)])
        for day, until in zip(changes.T, changes.T[1:], strict=False):
            resilience += efficiency[(opens > day[:, None]) @ 2 ** np.arange(count)] * (until - day) / days
    return resilience / len(closed)


@pytest.mark.parametrize(
    ("seed", "count", "crews", "chance", "realizations"),
    [
        (1, 8, 1, 1.0, 1),
        (2, 8, 2, 1.0, 1),
        (3, 8, 3, 0.8, 6),
        (4, 8, 1, 0.7, 6),
        (5, 6, 2, 0.7, 300),
        (7, 5, 1, 0.5, 300),
    ],
)
def test_the_optimised_order_matches_exhaustive_search(seed, count, crews, chance, realizations):
    graph, demand, carried = case = reference.random_case(seed, nodes=16, bridges=count)
    bridges, damage = doomed([chance] * count)
    settings = RecoverySettings(
        model="hazus", crews=crews, policy="optimised", order=("b2", "b0"), horizon_days=1000
    )
    roads = Roads(graph, demand, dict(zip(bridges["id"], carried, strict=True)))
    stage = RecoveryStage(
        bridges,
        roads,
        settings,
        SimulationSettings(realizations=realizations, seed=seed),
        CostSettings(),
        Workers(),
    )
    closures = stage.closures(Damage(damage))
    region = stage.region([(closures, np.arange(realizations))])
    drawn = stage.sampler.bridges(closures, np.arange(realizations)).together

    scores = choose_order(region, closures).scores.set_index("policy")["resilience"]
    exhaustive = best_of_all_orders(case, drawn.state >= 3, drawn.duration_days, crews, region.days)
    assert exhaustive.min() < 0.98 * exhaustive.max(), "the order must matter"
    assert 0.99 * exhaustive.max() <= scores["optimised"] <= exhaustive.max() + 1e-9
    assert list(scores.index) == ["traffic", "benefit", "user", "optimised"]
    assert scores["optimised"] == scores.max()
