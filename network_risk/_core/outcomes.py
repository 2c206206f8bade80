"""What the stages hand to the report. `docs/results.md` describes every column."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import geopandas as gpd
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


def _no_rows(columns: str) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns=columns.split())


def _no_roads() -> gpd.GeoDataFrame:
    import geopandas as gpd

    columns = (
        "scenario id name depth_m p_closed expected_closure_days expected_repair_cost expected_user_cost"
    )
    return gpd.GeoDataFrame(_no_rows(columns), geometry=[], crs="EPSG:4326")


@dataclass(frozen=True)
class Overlay:
    """A hazard layer as a picture: rows north to south, regular in Web Mercator, NaN for nothing."""

    layer: str
    values: NDArray[np.floating[Any]]
    bounds: tuple[float, float, float, float]  # west, south, east, north


@dataclass(frozen=True)
class Backdrop:
    """What maps are drawn on."""

    roads: gpd.GeoDataFrame | None = None
    terrain: Overlay | None = None
    hazards: dict[str, Overlay] = field(default_factory=dict)  # by scenario
    shaking: dict[str, Overlay] = field(default_factory=dict)
    coastline: gpd.GeoSeries | None = None  # OpenStreetMap's, with the land on its left
    detours: gpd.GeoDataFrame | None = None  # `id`, `extra_minutes`, and the way round each bridge
    openstreetmap: bool = False  # whether the roads are its own, which must be credited


@dataclass(frozen=True)
class Outcome:
    """A finished study. A table that does not apply has its columns and no rows."""

    summary: dict[str, Any]
    bridges: gpd.GeoDataFrame
    inventory: pd.DataFrame
    left_out: pd.DataFrame
    curves: pd.DataFrame
    recovery: pd.DataFrame
    closure_by_day: pd.DataFrame
    isolation: pd.DataFrame
    isolation_by_day: pd.DataFrame
    policies: pd.DataFrame
    schedule: pd.DataFrame
    criticality: pd.DataFrame
    risk: pd.DataFrame
    futures: pd.DataFrame
    survey: pd.DataFrame
    realizations: pd.DataFrame
    _backdrop: Backdrop = field(default_factory=Backdrop, repr=False)
    # Tables that version 1 lacks. They come last, since callers may give the others by position.
    roads: gpd.GeoDataFrame = field(default_factory=_no_roads)
    road_closure_by_day: pd.DataFrame = field(default_factory=lambda: _no_rows("scenario id day p_closed"))
    access: pd.DataFrame = field(
        default_factory=lambda: _no_rows("scenario facility day people_cut_off mean_minutes")
    )


@dataclass(frozen=True)
class Comparison:
    """Runs or scenarios, each set against the first."""

    summary: dict[str, Any]
    totals: pd.DataFrame
    bridges: pd.DataFrame
    ranks: pd.DataFrame
    recovery: pd.DataFrame
    _backdrop: Backdrop = field(default_factory=Backdrop, repr=False)


@dataclass(frozen=True)
class RetrofitOutcome:
    """What each measure is worth, and the best use of a budget."""

    summary: dict[str, Any]
    measures: pd.DataFrame
    plan: pd.DataFrame
    budget_curve: pd.DataFrame
    _backdrop: Backdrop = field(default_factory=Backdrop, repr=False)


@dataclass(frozen=True)
class SensitivityOutcome:
    """How the annual loss, the ranking and the retrofits move as each assumption is varied."""

    summary: dict[str, Any]
    sensitivity: pd.DataFrame
    bridges: pd.DataFrame
    retrofits: pd.DataFrame
