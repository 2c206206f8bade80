"""What to survey: how far each bridge's risk could move if its estimated values were measured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from network_risk._core.arrays import Floats, Ints, batches, ratio
from network_risk.decisions._settings import SurveySettings
from network_risk.decisions.annual import annual_ranked_cost, day_cost
from network_risk.decisions.curve_events import EventSites
from network_risk.decisions.integral import AnnualIntegral, AnnualRisk
from network_risk.fragility.low_chord import LOW_CHORD_NODES, LOW_CHORD_WEIGHTS, shifted_clearance
from network_risk.inventory.edits import filled_cells
from network_risk.recovery.stage import RecoveryStage
from network_risk.recovery.streams import Purpose, stream_keys, uniforms

_INPUTS = ("low chord", "span_mass_t_per_m", "year_built", "replacement_cost")
_LOW_CHORD, _MASS, _YEAR, _COST = range(len(_INPUTS))
_SITES_AT_ONCE = 200_000


@dataclass(frozen=True)
class _DisturbedRisk:
    """Each exposed bridge's risk when its estimates are off. The cost of a day closed is held fixed."""

    curves: list[tuple[AnnualIntegral, Floats]]  # each with every bridge's user cost of a day
    exposed: Ints  # rows of the bridge table

    def __call__(self, errors: Floats) -> Floats:
        """From errors by (draw, input, exposed bridge) to dollars a year by (draw, exposed bridge).

        The low chord's error is in its own standard deviations, the year's in years, and the others are
        natural logarithms.
        """
        risk = np.zeros((len(errors), len(self.exposed)))
        for integral, cost_a_day in self.curves:
            for sites in (sites for sites in integral.events.sites if len(sites.rows)):
                for draws in batches(len(errors), max(_SITES_AT_ONCE // len(sites.rows), 1)):
                    repair_cost, days = self._losses(integral, sites, errors[draws])
                    risk[draws] += (
                        repair_cost * np.exp(errors[draws, _COST]) + days * cost_a_day[self.exposed]
                    )
        return risk

    def _losses(self, integral: AnnualIntegral, sites: EventSites, errors: Floats) -> tuple[Floats, Floats]:
        """The annual repair cost and days closed that these sites add, each by (draw, exposed bridge)."""
        place = np.searchsorted(self.exposed, sites.rows)
        chord_sd_m = np.zeros(len(self.exposed))
        chord_sd_m[place] = sites.exposure.sites["low_chord_sd_m"]
        # A version is one bridge with one set of errors. Many draws leave a structure as it is, or alike.
        bridge = np.broadcast_to(np.arange(len(self.exposed)), errors[:, _MASS].shape)
        drawn = np.stack(
            [bridge, errors[:, _LOW_CHORD] * chord_sd_m, errors[:, _MASS], errors[:, _YEAR]], axis=2
        )
        versions, same = np.unique(drawn.reshape(-1, drawn.shape[2]), axis=0, return_inverse=True)
        pairs = pd.merge(
            pd.DataFrame({"version": np.arange(len(versions)), "place": versions[:, 0].astype(np.intp)}),
            pd.DataFrame({"site": np.arange(len(place)), "place": place}),
        )
        version = pairs["version"].to_numpy()
        _, chord_m, log_mass, years = versions[version].T

        taken = sites.take(pairs["site"].to_numpy())
        given = taken.exposure.sites
        disturbed = given.assign(
            clearance_m=shifted_clearance(given["clearance_m"].to_numpy(), chord_m),
            low_chord_sd_m=0.0,
            span_mass_t_per_m=given["span_mass_t_per_m"] * np.exp(log_mass),
            age_years=np.maximum(given["age_years"] - years, 0.0),
        )
        closures = integral.closures_at(replace(taken, exposure=taken.exposure.changed(disturbed)))
        losses = integral.integrate(closures, taken.event, version, len(versions))
        same = same.reshape(bridge.shape)
        return losses.repair_cost[same], losses.days[same]


def survey(
    integrals: Sequence[AnnualIntegral],
    risks: Sequence[AnnualRisk],
    stage: RecoveryStage,
    settings: SurveySettings,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Find what each bridge's estimated values leave in doubt.

    Parameters
    ----------
    integrals
        Of the counted hazard curves. They say only by what proportion a risk moves, so few events will do.
    risks
        The run's, on the same curves.
    stage
        It has the bridge table.
    settings
        How wrong an estimate may be.

    Returns
    -------
    table
        That of `survey.csv`.
    stability
        How many bridges count as the `top` of the ranking, and how many of them are `expected_to_stay` there.
    """
    exposed = np.unique(np.concatenate([sites.rows for one in integrals for sites in one.events.sites]))
    if not len(exposed):
        return pd.DataFrame(), {"top": 0, "expected_to_stay": 0.0}
    day_costs = [day_cost([risk], stage) + stage.stand_in_day_cost for risk in risks]
    disturbed_risk = _DisturbedRisk(list(zip(integrals, day_costs, strict=True)), exposed)
    bridges = stage.bridges.iloc[exposed]
    deviations = _deviations(bridges, settings)

    # Each input in turn is put at the nodes of a normal distribution, and then all are drawn together.
    uncertain = np.flatnonzero(deviations.any(axis=1))
    one_by_one = np.zeros((len(uncertain), len(LOW_CHORD_NODES), *deviations.shape))
    one_by_one[np.arange(len(uncertain)), :, uncertain] = LOW_CHORD_NODES[:, None]
    counters = np.arange(settings.draws * len(_INPUTS)).reshape(settings.draws, -1, 1)
    together = ndtri(uniforms(stream_keys(bridges["id"], stage.simulation.seed), counters, Purpose.SURVEY))
    found = disturbed_risk(np.concatenate([*one_by_one, together]) * deviations)

    risk = np.sum([annual_ranked_cost(one, stage) for one in risks], axis=0)[exposed]
    # Averaged over the low chord's error, the first of the inputs, it must be the run's own risk.
    found *= ratio(risk, LOW_CHORD_WEIGHTS @ found[: len(LOW_CHORD_NODES)], otherwise=1.0)
    variance = np.zeros(deviations.shape)
    variance[uncertain] = _variance(
        found[: -settings.draws].reshape(len(uncertain), len(LOW_CHORD_NODES), -1)
    )
    risk_sd = np.sqrt(variance.sum(axis=0))
    rank = _ranks(risk)
    drawn_ranks = _ranks(found[-settings.draws :])
    top = settings._top_of(len(exposed))
    table = pd.DataFrame(
        {
            "id": bridges["id"].to_numpy(),
            "survey_rank": _ranks(risk_sd),
            "risk": risk,
            "risk_sd": risk_sd,
            "measure_first": np.where(risk_sd > 0, np.array(_INPUTS)[variance.argmax(axis=0)], ""),
            "rank": rank,
            "rank_p05": np.quantile(drawn_ranks, 0.05, axis=0, method="lower"),
            "rank_p95": np.quantile(drawn_ranks, 0.95, axis=0, method="higher"),
            "p_top": (drawn_ranks <= top).mean(axis=0),
        }
    )
    stability = {"top": top, "expected_to_stay": table["p_top"][rank <= top].sum()}
    return table.sort_values("survey_rank"), stability


def _deviations(bridges: pd.DataFrame, settings: SurveySettings) -> Floats:
    """By (input, bridge), and 0 where it is not an estimate. The low chord's is with each event's sites."""
    sizes = [settings.span_mass_log_sd, settings.year_built_sd, settings.replacement_cost_log_sd]
    guessed = filled_cells(bridges, _INPUTS[_MASS:]).to_numpy().T
    return np.vstack([np.ones(len(bridges)), np.array(sizes)[:, None] * guessed])


def _variance(at_nodes: Floats) -> Floats:
    """From (input, node, bridge) to (input, bridge)."""
    change = at_nodes - at_nodes[:, :1]  # exactly 0 where nothing is in doubt
    mean_change = LOW_CHORD_WEIGHTS @ change
    return LOW_CHORD_WEIGHTS @ (change - mean_change[:, None]) ** 2


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(-values, axis=-1, kind="stable"), axis=-1) + 1
