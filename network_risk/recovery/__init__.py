"""Sampled damage, repair schedules, and the road network through time.

    damage tables → closures → sampled days → network losses → tables

`stage` is the way in. `closures` is the table of all that one event can close, which `bridge_closures` and
`road_closures` fill. `sampling` draws its damage, the models in `repair/` say how long repairs take, and
`timeline` adds the wait for crews, whose order `policies` chooses. `losses` follows the trips through those
days with `engine/`, `shares` says whose the loss is, and `tables` writes it down. `means` gives what needs no
sampling.
"""

from network_risk.recovery._settings import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.sampling import sample_damage
from network_risk.recovery.stage import simulate_recovery
from network_risk.recovery.tables import Recovery

__all__ = [
    "CostSettings",
    "Recovery",
    "RecoverySettings",
    "SimulationSettings",
    "sample_damage",
    "simulate_recovery",
]
