"""The study file: its schema and its limits. `docs/study.md` describes every key."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    create_model,
    field_serializer,
    field_validator,
    model_validator,
)

from network_risk._core.notices import some
from network_risk._core.settings import Settings
from network_risk.decisions import RetrofitSettings, SensitivitySettings, SurveySettings
from network_risk.errors import InputError
from network_risk.fragility import FragilitySettings
from network_risk.hazards import LAYERS, Layer
from network_risk.hazards.table import QUANTITIES
from network_risk.inventory import BridgeSettings
from network_risk.recovery import CostSettings, RecoverySettings, SimulationSettings
from network_risk.roads import DemandSettings, Facility, PopulationSettings, RoadSettings
from network_risk.study._changes import merged

FORMAT_VERSION = 1
_MOST_SCENARIOS, _MOST_FUTURES = 1_000, 50
_MOST_REALIZATION_DAYS = 40_000_000
_MOST_SCENARIO_REALIZATIONS = 10_000_000


_LAYER_FIELDS: dict[str, Any] = {name: (Layer | None, None) for name in QUANTITIES if name != "terrain"}
_WithLayers: Any = create_model("_WithLayers", __base__=Settings, **_LAYER_FIELDS)


class Scenario(_WithLayers):
    """One storm, tsunami or earthquake: the keys below, and a `Layer` for any of `hazards.LAYERS`.

    Parameters
    ----------
    name
        Unique in the study.
    return_period, group
        Years. The scenarios of one group form a hazard curve.
    year
        Ages the bridges for this scenario alone.
    sea_level_rise_m
        Added to the water, in metres.
    flood_days
        Days that standing water closes a deck or a road, where no `flood_duration` layer says. If it is not
        given, it reads as 0, but roads take `road_flood_days`.
    tsunami_flow
        Whether a tsunami arrives as a "bore" or as a "steady" rise. Both are allowed for if absent.
    """

    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)

    name: str = Field(min_length=1, max_length=200)
    return_period: float | None = Field(None, ge=1)
    group: str | None = Field(None, min_length=1, max_length=200)
    year: int | None = Field(None, ge=1800, le=2500)
    sea_level_rise_m: float = Field(0.0, ge=-10, le=20)
    flood_days: float = Field(0.0, ge=0, le=365)
    tsunami_flow: Literal["bore", "steady"] | None = None

    @property
    def layers(self) -> dict[str, Layer]:
        """The layers that are given, by name."""
        return {name: layer for name in LAYERS if (layer := getattr(self, name)) is not None}

    @property
    def _gives_flood_days(self) -> bool:
        return "flood_days" in self.model_fields_set

    # Not giving `flood_days` differs from giving 0. None stands for it, so that a dump reads back the same.
    @field_serializer("flood_days")
    def _null_if_not_given(self, days: float) -> float | None:
        return days if self._gives_flood_days else None

    @model_validator(mode="before")
    @classmethod
    def _null_is_not_given(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("flood_days") is None:
            return {key: value for key, value in given.items() if key != "flood_days"}
        return given

    @model_validator(mode="after")
    def _has_a_hazard(self) -> Self:
        if not self.layers:
            raise ValueError(
                f"the scenario {self.name!r} has no hazard. Give at least one of: {', '.join(LAYERS)}"
            )
        return self


class Future(Settings):
    """The study's hazard curves in a later year, with older bridges and a higher sea.

    Parameters
    ----------
    year
        After the study's.
    sea_level_rise_m
        Metres, added to each scenario's own rise.
    pathway
        Futures that share this name form one path through time.
    """

    year: int = Field(ge=1800, le=2500)
    sea_level_rise_m: float = Field(0.0, ge=-10, le=20)
    pathway: str = Field("projected", min_length=1, max_length=200)


class Study(Settings):
    """Everything that a run needs. Get one from `load_study`.

    Parameters
    ----------
    name, synthetic, units
        The report's title, whether to stamp it as invented, and whether it shows "metric" or "us" units.
    year
        Sets each bridge's age.
    scenarios, futures, counted_groups
        The events, their later years, and the hazard curves whose risks are added up for decisions.
    waves_grow_with_sea
        Whether waves that depth limits grow as the sea rises.
    bridges, roads, terrain, demand, population, facilities
        The input files.
    fragility, recovery, simulation, costs, retrofit, survey, sensitivity
        The sections of the study file; see docs/study.md.
    format_version
        Of the study file.
    """

    model_config = ConfigDict(coerce_numbers_to_str=True)

    format_version: int = Field(FORMAT_VERSION, ge=1)
    name: str = "Untitled study"
    synthetic: bool = False
    units: Literal["metric", "us"] = "metric"
    year: int = Field(default_factory=lambda: datetime.date.today().year, ge=1800, le=2500)
    bridges: BridgeSettings
    roads: RoadSettings | None = None
    terrain: Layer | None = None
    demand: DemandSettings | None = None
    population: PopulationSettings | None = None
    facilities: tuple[Facility, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    futures: tuple[Future, ...] = ()
    waves_grow_with_sea: bool = True
    counted_groups: tuple[str, ...] | None = Field(None, min_length=1)
    fragility: FragilitySettings = FragilitySettings()
    recovery: RecoverySettings = RecoverySettings()
    simulation: SimulationSettings = SimulationSettings()
    costs: CostSettings = CostSettings()
    retrofit: RetrofitSettings = RetrofitSettings()
    survey: SurveySettings = SurveySettings()
    sensitivity: SensitivitySettings = SensitivitySettings()

    _path: Path | None = PrivateAttr(None)

    def with_changes(self, changes: Mapping[str, Any]) -> Study:
        """A validated copy with some keys changed, and all the others kept.

        Parameters
        ----------
        changes
            Keys nested as in the study file, such as ``{"simulation": {"seed": 3}}``. None restores a
            default. A list replaces a list, and ``{"scenarios": {name: {...}}}`` changes one scenario.
            Paths are relative to the study file.

        Returns
        -------
        Study
        """
        return validated(merged(self.model_dump(exclude_unset=True), changes), self._path)

    @field_validator("scenarios", "futures", "facilities", mode="before")
    @classmethod
    def _a_list_of_tables(cls, given: Any) -> Any:
        if isinstance(given, dict):
            raise ValueError("this is a list. Head each entry with double brackets, as in [[scenarios]]")
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.demand is not None and self.roads is None:
            raise ValueError("[demand] needs roads to travel on. Add [roads], or remove [demand]")
        if (self.population or self.facilities) and not (self.population and self.facilities and self.roads):
            raise ValueError("to count who is cut off, give all of [population], [[facilities]] and [roads]")
        if twice := _repeated([facility.name for facility in self.facilities]):
            raise ValueError(f"more than one facility is named {some(map(repr, twice))}. Rename all but one")
        if twice := _repeated([scenario.name for scenario in self.scenarios]):
            raise ValueError(f"more than one scenario is named {some(map(repr, twice))}. Rename all but one")
        on_curves = [(s.group, s.return_period) for s in self.scenarios if s.group and s.return_period]
        for group, period in _repeated(on_curves):
            raise ValueError(
                f"two scenarios of the group {group!r} have the return_period {period:g}, so they form no "
                "hazard curve. Put them in different groups"
            )
        if self.futures and not any(scenario.return_period for scenario in self.scenarios):
            raise ValueError(
                "[[futures]] follow annual risk through time. Give the scenarios a return_period"
            )
        if self.futures and any(s.return_period and s.year not in (None, self.year) for s in self.scenarios):
            raise ValueError("[[futures]] start from the study's year. Remove `year` from the scenarios")
        if any(future.year <= self.year for future in self.futures):
            raise ValueError(f"each of [[futures]] needs a year after the study's, {self.year}")
        if _repeated([(future.pathway, future.year) for future in self.futures]):
            raise ValueError("two [[futures]] have the same year. Give each its own `pathway` name")
        if any(future.pathway == "constant" for future in self.futures):
            raise ValueError('the pathway "constant" stands for today\'s risk. Choose another name')
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        realizations, days = self.simulation.realizations, self.recovery.horizon_days
        for amount, most, what in (
            (len(self.scenarios), _MOST_SCENARIOS, "the number of scenarios"),
            (len(self.futures), _MOST_FUTURES, "the number of futures"),
            (realizations * days, _MOST_REALIZATION_DAYS, "realizations times horizon_days"),
            (realizations * len(self.scenarios), _MOST_SCENARIO_REALIZATIONS, "realizations times scenarios"),
        ):
            if amount > most:
                raise ValueError(
                    f"{what} is {amount:,}, over the limit of {most:,}. Lower it, or split the study"
                )
        return self


def _repeated(values: list[Any]) -> list[Any]:
    return [value for value, count in Counter(values).items() if count > 1]


def validated(given: Mapping[str, Any], path: str | PathLike[str] | None) -> Study:
    """The study of these keys. Its paths are relative to the file `path`, or to the working folder."""
    file = Path(path).absolute() if path else None
    try:
        study = Study.model_validate(given, context={"folder": file.parent if file else Path.cwd()})
    except ValidationError as error:
        raise _explain(error, path) from None
    study._path = file
    return study


def _explain(error: ValidationError, path: str | PathLike[str] | None) -> InputError:
    first = error.errors()[0]
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in first["loc"])[1:]
    if first["type"] == "value_error":
        return InputError(str(first["ctx"]["error"]), path=path, place=place)
    if first["type"] == "missing":
        return InputError(
            "this is required", path=path, place=place, fix="Add it; `network-risk init` shows how"
        )
    wanted = first["msg"].removeprefix("Input should be ")
    if first["type"] == "model_type":
        fix = f'Make it a section: [{place}], and under it keys such as path = "..."'
    else:
        fix = wanted if wanted == first["msg"] else f"Make it {wanted}"
    return InputError(f"{str(first['input'])[:80]!r} will not do", path=path, place=place, fix=fix)
