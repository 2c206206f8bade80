"""Finished runs, comparisons and retrofit plans, and their folders. `docs/results.md` describes the files."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from network_risk._core import outcomes
from network_risk._core.notices import collect_warnings, progress, some
from network_risk._core.settings import suggest
from network_risk._io.folders import changed_files, check_writable, finish_move, replacing
from network_risk._io.tables import write_csv
from network_risk.decisions.compare import compare_runs, compare_scenarios
from network_risk.decisions.releases import warn_if_releases_differ
from network_risk.errors import InputError
from network_risk.results._backdrop_file import BACKDROP_FILE, read_backdrop, write_backdrop
from network_risk.results.files import TABLES, read_result_table, read_summary, write_summary

if TYPE_CHECKING:
    import folium

_DATA_FILES = (
    *(f"{table}.csv" for table in TABLES),
    "bridges.gpkg",
    "roads.gpkg",
    BACKDROP_FILE,
    "summary.json",
)


class Results(outcomes.Outcome):
    """A finished study. docs/results.md gives every column, in SI units, days and dollars.

    Attributes
    ----------
    summary : dict
        What `summary.json` holds.
    bridges, roads : GeoDataFrame
        A row for each scenario and bridge, and for each scenario and wet link.
    risk, access, futures, survey, criticality, inventory, left_out, curves, recovery, closure_by_day, \
road_closure_by_day, isolation, isolation_by_day, policies, schedule, realizations : DataFrame
        Each of the other CSV files, under its name.
    """

    def map(self, scenario: str | None = None) -> folium.Map:
        """An interactive map of one scenario, which shows in a notebook.

        Parameters
        ----------
        scenario
            Its name; by default the study's first.

        Returns
        -------
        folium.Map
        """
        from network_risk.report.notebook import scenario_map

        names = list(self.summary["scenarios"])
        if scenario is not None and scenario not in names:
            raise InputError(f"there is no scenario {scenario!r}", fix=suggest(str(scenario), names))
        return scenario_map(self, scenario or names[0])

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the tables, the report and the figures. A failure leaves earlier results whole.

        Parameters
        ----------
        folder
            Made if need be. Only files of an earlier run are replaced.
        """
        from network_risk.report.run import write_report

        with suppress(InputError):  # there may be no earlier run
            earlier = read_summary(Path(folder))
            warn_if_releases_differ(earlier, self.summary, (f"the earlier results in {folder}", "these"))
        with replacing(Path(folder), "run") as draft, progress("Writing results", 2) as advance:
            _write_tables(self, draft)
            write_backdrop(self._backdrop, draft / BACKDROP_FILE)
            for name in ("bridges", "roads"):
                try:
                    getattr(self, name).to_file(draft / f"{name}.gpkg", layer=name, engine="pyogrio")
                except (DataLayerError, DataSourceError) as error:  # GDAL's words for a full disk
                    raise OSError(str(error)) from error
            advance(1)
            write_report(self, draft)
            advance(1)


class Comparison(outcomes.Comparison):
    """Runs or scenarios side by side. docs/results.md gives every column.

    Attributes
    ----------
    summary : dict
        The baseline, the cases and the warnings.
    totals, bridges, ranks, recovery : DataFrame
        Each case's change from the baseline, in dollars or as shares, and its curves through time.
    """

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the tables, the figures and `comparison.html`.

        Parameters
        ----------
        folder
            Made if need be. Only files of an earlier comparison are replaced.
        """
        from network_risk.report.comparison import write_comparison

        with replacing(Path(folder), "comparison") as draft:
            _write_tables(self, draft)
            write_comparison(self, draft)


class RetrofitPlan(outcomes.RetrofitOutcome):
    """The best use of a budget, in dollars. docs/results.md gives every column.

    Attributes
    ----------
    summary : dict
        The cost, the money left, the risk a year before and after, and the benefit in present value.
    measures, plan, budget_curve : DataFrame
        Each measure alone; the chosen ones; and the best plan's benefit at other budgets.
    """

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the tables, the figures and `retrofit.html`.

        Parameters
        ----------
        folder
            Made if need be. Only files of an earlier plan are replaced.
        """
        from network_risk.report.retrofit import write_retrofit

        with replacing(Path(folder), "retrofit plan") as draft:
            _write_tables(self, draft)
            write_retrofit(self, draft)


class Sensitivity(outcomes.SensitivityOutcome):
    def write(self, folder: Path) -> None:
        from network_risk.report.sensitivity import write_sensitivity

        with replacing(folder, "sensitivity study") as draft:
            _write_tables(self, draft)
            write_sensitivity(self, draft)


def _write_tables(outcome: Results | Comparison | RetrofitPlan | Sensitivity, folder: Path) -> None:
    write_summary(outcome.summary, folder)
    for field in fields(outcome):
        if isinstance(table := getattr(outcome, field.name), pd.DataFrame):
            drawn = isinstance(table, gpd.GeoDataFrame)
            write_csv(table.drop(columns="geometry") if drawn else table, folder / f"{field.name}.csv")


def check_run_folder(folder: Path) -> None:
    """So that a long run does not end in a refusal."""
    check_writable(folder, "run", (*_DATA_FILES, "report.html", "results.xlsx"))


def read_results(folder: str | PathLike[str]) -> Results:
    """Read a finished run, of this release or an earlier one.

    Parameters
    ----------
    folder
        Where it was written.

    Returns
    -------
    Results
        Tables and columns that its release lacked are empty.
    """
    from network_risk.report.ground import backdrop_of_page

    path = Path(folder)
    finish_move(path)
    summary = read_summary(path)
    if changed := changed_files(path, [name for name in _DATA_FILES if name.endswith(".csv")]):
        raise InputError(
            f"{some(changed)} has been removed, cut short or edited since the run",
            path=path,
            fix="Run the study again into an empty folder",
        )
    tables = {name: read_result_table(path, name, summary["format_version"]) for name in TABLES}
    bridges, roads = tables["bridges"], tables["roads"]
    tables["bridges"] = _with_shapes(
        bridges, path, "bridges", gpd.points_from_xy(bridges["lon"], bridges["lat"])
    )
    tables["roads"] = _with_shapes(roads, path, "roads", [None] * len(roads))
    backdrop = read_backdrop(path / BACKDROP_FILE) or backdrop_of_page(path / "report.html")
    return Results(summary=summary, **tables, _backdrop=backdrop)


def _with_shapes(table: pd.DataFrame, folder: Path, name: str, otherwise: Sequence[Any]) -> gpd.GeoDataFrame:
    """GIS programs edit the GeoPackage, and the CSV has every number."""
    try:
        stored = gpd.read_file(folder / f"{name}.gpkg", layer=name, columns=["id"])
        shapes = stored.drop_duplicates("id").set_index("id").geometry.loc[table["id"]].to_numpy()
    except (DataLayerError, DataSourceError, KeyError, AttributeError):
        shapes = otherwise
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs="EPSG:4326"))


def compare(runs: Sequence[Results | str | PathLike[str]], *, baseline: str | None = None) -> Comparison:
    """Set runs against the first, or, given one run, its scenarios against one of them.

    Parameters
    ----------
    runs
        Results, or their folders.
    baseline
        With one run, the scenario to compare with; by default the first.

    Returns
    -------
    Comparison
    """
    if isinstance(runs, str | PathLike | Results):
        runs = [runs]
    if not runs or (baseline is not None and len(runs) > 1):
        raise InputError(
            "there is nothing to compare", fix="Give several runs, or one run and at most a baseline"
        )
    labelled: dict[str, outcomes.Outcome] = {}
    for number, run in enumerate(runs, start=1):
        label = run.summary["name"] if isinstance(run, Results) else _short_label(Path(run), runs)
        label = f"{label} ({number})" if label in labelled else label
        labelled[label] = run if isinstance(run, Results) else read_results(run)
    with collect_warnings() as warnings:
        found = (
            compare_runs(labelled)
            if len(runs) > 1
            else compare_scenarios(*labelled.values(), baseline=baseline)
        )
    tables = found.totals, found.bridges, found.ranks, found.recovery
    return Comparison(
        found.summary | {"warnings": warnings}, *tables, next(iter(labelled.values()))._backdrop
    )


def _short_label(folder: Path, runs: Sequence[object]) -> str:
    """The folder's name, with its parent's where several runs share the name."""
    folders = {Path(run).resolve() for run in runs if isinstance(run, str | PathLike)}
    folder = folder.resolve()
    shared = sum(other.name == folder.name for other in folders) > 1
    return f"{folder.parent.name}/{folder.name}" if shared else folder.name
