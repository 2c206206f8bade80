"""A study's stages, each worked out when it is first needed. Every command draws on these."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from network_risk._core.notices import collect_assumed_units, collect_warnings, silenced
from network_risk._core.workers import Workers
from network_risk.assessment._curves import counted_curves, hazard_curves
from network_risk.assessment._provenance import shortened
from network_risk.assessment.inputs import Inputs
from network_risk.assessment.scenarios import ScenarioDamage, assess_scenario, assess_scenarios
from network_risk.decisions.curve_events import CurveEvents, integration_step
from network_risk.decisions.hazard_curves import HazardCurve
from network_risk.decisions.integral import AnnualIntegral, AnnualRisk
from network_risk.recovery import Recovery
from network_risk.recovery.stage import RecoveryStage
from network_risk.recovery.tables import ScenarioLosses
from network_risk.study import Future, Study


@dataclass
class Analysis:
    inputs: Inputs
    workers: Workers
    warnings: list[str]
    assumed_units: list[str]
    _todays_integrals: dict[str, AnnualIntegral] = field(default_factory=dict)
    _risks: dict[str, AnnualRisk] = field(default_factory=dict)

    @property
    def study(self) -> Study:
        return self.inputs.study

    def published(self, sentences: list[str]) -> list[str]:
        return [shortened(self.study, sentence) for sentence in sentences]

    @cached_property
    def damages(self) -> list[ScenarioDamage]:
        return assess_scenarios(self.inputs)

    @cached_property
    def curves(self) -> list[HazardCurve]:
        return hazard_curves(self.study)

    @cached_property
    def counted(self) -> list[HazardCurve]:
        """The curves that decisions add up; with none, the mean of the scenarios."""
        every = HazardCurve("", list(range(len(self.damages))), [])
        return counted_curves(self.study, self.curves) or [every]

    @cached_property
    def stage(self) -> RecoveryStage:
        return self.inputs.recovery_stage(self.workers)

    @cached_property
    def recoveries(self) -> list[Recovery]:
        """Today's, for each scenario."""
        damages = [one.damage for one in self.damages]
        return self.stage.recover(damages)

    def events(
        self, curve: HazardCurve, future: Future | None = None, step: float | None = None
    ) -> CurveEvents:
        """A curve's events, today or in a future, at the usual step or another."""
        maps = [self.damages[number] for number in curve.scenarios]
        if future is not None:
            maps = [assess_scenario(self.inputs, one.scenario, future) for one in maps]
        step = step or integration_step(self.stage.size)
        only_maps = self.study.costs.integration == "trapezoid"
        return CurveEvents.of(curve, maps, self.study.recovery.road_flood_days, None if only_maps else step)

    def _todays_losses(self, curve: HazardCurve) -> list[ScenarioLosses]:
        return [self.recoveries[number]._losses for number in curve.scenarios]

    def integral_over(self, events: CurveEvents) -> AnnualIntegral:
        """For any list of events that was made from today's maps."""
        return AnnualIntegral(events, self.stage, self._todays_losses(events.curve), today=True)

    def _future_integral(self, curve: HazardCurve, future: Future) -> AnnualIntegral:
        events = self.events(curve, future)
        scenarios = self._todays_losses(curve)
        if self.stage.is_congested:
            # A higher sea closes other bridges together, and so crowds other roads.
            with silenced():
                recoveries = self.stage.recover([one.damage for one in events.maps])
            scenarios = [
                replace(later._losses, repair_order=today.repair_order)
                for later, today in zip(recoveries, scenarios, strict=True)
            ]
        return AnnualIntegral(events, self.stage, scenarios, today=False)

    def integral(self, curve: HazardCurve, future: Future | None = None) -> AnnualIntegral:
        """Today's is kept. A future's is made anew, since only a retrofit plan needs them all at once."""
        if future is not None:
            return self._future_integral(curve, future)
        if curve.group not in self._todays_integrals:
            self._todays_integrals[curve.group] = self.integral_over(self.events(curve))
        return self._todays_integrals[curve.group]

    def risk(self, curve: HazardCurve) -> AnnualRisk:
        """Today's annual risk on a curve."""
        if curve.group not in self._risks:
            self._risks[curve.group] = self.integral(curve).risk()
        return self._risks[curve.group]

    @property
    def counted_risks(self) -> list[AnnualRisk]:
        return [self.risk(curve) for curve in self.counted]


@contextmanager
def analysing(inputs: Inputs, workers: int | None = None, scheduler: str | None = None) -> Iterator[Analysis]:
    with (
        collect_warnings() as warnings,
        collect_assumed_units() as assumed_units,
        inputs.located(),
        Workers(workers, scheduler) as pool,
    ):
        yield Analysis(inputs, pool, warnings, assumed_units)
