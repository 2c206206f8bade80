"""Damage by an earthquake: its shaking, over the map's uncertainty, and its ground failure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtri

from network_risk._core.arrays import Floats
from network_risk.fragility._frames import unpack
from network_risk.fragility.catalog import FragilitySettings
from network_risk.fragility.model import COST_STEPS, DAMAGE_STATES, DamageModel
from network_risk.fragility.models.hazus import ground_failure
from network_risk.fragility.sites import evaluate, model_input

SHAKING_LAYERS = ["sa_1s", "sa_03s", "pga"]
_RESIDUALS, _WEIGHTS = hermegauss(21)
_WEIGHTS /= _WEIGHTS.sum()
_LARGEST_WEIGHT = 0.99  # a bridge always keeps some uncertainty of its own


@dataclass(frozen=True)
class EarthquakeDamage:
    """Exceedances, with a row for each site."""

    shaking: Floats  # over the map's uncertainty
    ground: Floats
    covariance: Floats  # of the shaking's exceedance with the map's standardised residual

    @property
    def exceedance(self) -> Floats:
        return self.shaking + (1 - self.shaking) * self.ground

    def weights(self, sites: pd.DataFrame) -> tuple[Floats, Floats]:
        """The correlation of the damage's normal quantile with the within- and between-event residuals.

        If damage is a threshold on a normal quantile, its covariance with a residual is their correlation
        times the normal density at the threshold. That is exact for lognormal curves of one dispersion.
        """
        covariance = (1 - self.ground) * self.covariance
        density = np.exp(-0.5 * ndtri(np.clip(self.exceedance, 0, 1)) ** 2) / np.sqrt(2 * np.pi)
        weight = np.clip(
            covariance @ COST_STEPS / np.maximum(density @ COST_STEPS, 1e-12), 0, _LARGEST_WEIGHT
        )
        spread, between = (np.fmax(sites[f"sa_1s{part}_log_sd"].to_numpy(), 0) for part in ("", "_between"))
        common = np.minimum(between / np.maximum(spread, 1e-12), 1)
        return weight * np.sqrt(1 - common**2), weight * common


def earthquake_damage(
    sites: pd.DataFrame, model: DamageModel, settings: FragilitySettings
) -> EarthquakeDamage:
    """The damage to `sites`, which are indexed by position. `sa_1s_log_sd` widens the curves."""
    shaking, covariance = np.zeros((2, len(sites), len(DAMAGE_STATES)))
    shaken = sites[sites["sa_1s"] > 0]
    if len(shaken):
        spread = np.fmax(shaken["sa_1s_log_sd"].to_numpy(), 0)
        site, node = unpack(np.where(spread > 0, len(_RESIDUALS), 1))
        uncertain, first = spread[site] > 0, np.flatnonzero(node == 0)
        residual, weight = uncertain * _RESIDUALS[node], np.where(uncertain, _WEIGHTS[node], 1.0)
        inputs = model_input("earthquake", shaken, settings).take(site)
        inputs[SHAKING_LAYERS] = inputs[SHAKING_LAYERS].to_numpy() * np.exp(residual * spread[site])[:, None]
        weighted = weight[:, None] * evaluate("earthquake", model, inputs, sites["id"])
        shaking[shaken.index] = np.minimum(np.add.reduceat(weighted, first), 1.0)
        covariance[shaken.index] = np.add.reduceat(residual[:, None] * weighted, first)
    return EarthquakeDamage(shaking, ground_failure(sites["ground_displacement"].to_numpy()), covariance)
