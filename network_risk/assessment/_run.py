"""A whole run, and a look at the network alone."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike

import networkx as nx
import pandas as pd

from network_risk.assessment._analysis import analysing
from network_risk.assessment._backdrop import backdrop
from network_risk.assessment._gaps import warn_of_unknowns
from network_risk.assessment._risk import annual_risks, to_survey
from network_risk.assessment._summary import summarise
from network_risk.assessment._tables import result_tables
from network_risk.assessment.inputs import Inputs
from network_risk.results import Results
from network_risk.study import Study


def assess(
    study: Study | str | PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    bridges: pd.DataFrame | None = None,
    roads: nx.Graph | pd.DataFrame | None = None,
) -> Results:
    """Run a study: damage, recovery and annual risk in each of its scenarios.

    Parameters
    ----------
    study
        A study, or the path of its file.
    workers
        How many processes to start. By default the work is shared among threads.
    scheduler
        The address of a Dask cluster to use in their place.
    bridges
        A GeoDataFrame, or a DataFrame with `lon` and `lat`, in place of the study's bridge file.
    roads
        An OSMnx or networkx graph, or a GeoDataFrame of lines, in place of the study's road file.

    Returns
    -------
    Results
        In SI units, days and dollars.
    """
    with analysing(Inputs.of(study, bridges, roads), workers, scheduler) as analysis:
        warn_of_unknowns(analysis)
        risk, futures, groups = annual_risks(analysis)
        survey, stability = to_survey(analysis)
        tables = result_tables(analysis, risk=risk, futures=futures, survey=survey)
        pictures = backdrop(analysis.inputs, analysis.damages)
        return Results(summary=summarise(analysis, groups, stability), **tables, _backdrop=pictures)


def what_if(study: Study | str | PathLike[str], close: Iterable[str] = ()) -> dict[str, float]:
    """Measure the road network with some bridges closed, and no hazard.

    Parameters
    ----------
    study
        A study with roads, or the path of its file.
    close
        The bridges' ids.

    Returns
    -------
    dict
        `connected` and `efficiency`, as shares; `vehicle_hours`, `extra_vehicle_hours` and
        `stranded_trips`, for one day.
    """
    with analysing(Inputs.of(study)) as analysis:
        return analysis.stage.what_if([close] if isinstance(close, str) else close)
