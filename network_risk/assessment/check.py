"""What `check` finds: how each input was read, what was estimated, and what was left out."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import pandas as pd

from network_risk._core.notices import some, warn
from network_risk._io.folders import replace_page
from network_risk.assessment._analysis import analysing
from network_risk.assessment._gaps import not_modelled
from network_risk.assessment._provenance import understood
from network_risk.assessment.inputs import Inputs
from network_risk.assessment.scenarios import ScenarioDamage
from network_risk.errors import InputError
from network_risk.hazards.table import LEVEL_OF_DEPTH, QUANTITIES
from network_risk.roads.diagnostics import Diagnosis, diagnose
from network_risk.roads.lines import road_lines
from network_risk.study import Study


def review(study: Study, map_path: Path, *, map_is_required: bool) -> dict[str, list[str]]:
    """Sentences under headings. With roads, also writes the map of their faults."""
    with analysing(Inputs(study)) as analysis:
        inputs, stage = analysis.inputs, analysis.stage
        stage.rows_of(study.recovery.order, place="recovery.order")
        damages = analysis.damages if study.scenarios else []
        left_out = inputs.inventory.left_out.groupby("reason", sort=False)["row"]
        sections = {
            "Understood": understood(inputs, damages) + stage.understood(),
            "Units assumed": analysis.assumed_units,
            "Not modelled": not_modelled(study),
            "Estimated": _tally(inputs.bridges["estimated"]),
            "Left out": [f"{len(rows):,} row(s), {reason}: {some(rows)}." for reason, rows in left_out],
            "Damage models": [f"{hazard}: {model.name}" for hazard, model in inputs.models.items()],
            **{f"Scenario {one.scenario.name}": _scenario(one) for one in damages},
            "Hazard curves": [
                f"{curve.group}: {', '.join(f'{period:g}' for period in sorted(curve.return_periods))} years."
                for curve in analysis.curves
            ],
        }
        if not damages:
            warn("The study has no scenario, so only `what-if` can use it.")
        if inputs.roads and stage.network:
            found = diagnose(inputs.roads.graph, inputs.bridges, inputs.roads.links)
            sections["Roads"] = [
                *found.sentences,
                f"{stage.network.total_trips:,.0f} trips a day can be made.",
            ]
            try:
                _write_map(inputs, found, map_path)
                sections["Roads"].append(f"Map: {map_path}")
            except InputError as error:
                if map_is_required:
                    raise
                warn(f"No map was written. {error} Name its file with --map.")
    return sections


def _write_map(inputs: Inputs, found: Diagnosis, path: Path) -> None:
    from network_risk.report.check import write_check_map

    assert inputs.roads is not None
    faults = {"islands": found.islands, "traps": found.traps, "unlinked": found.unlinked}
    with replace_page(path) as draft:
        write_check_map(
            draft,
            name=inputs.study.name,
            synthetic=inputs.study.synthetic,
            bridges=inputs.bridges,
            roads=road_lines(inputs.roads.graph),
            openstreetmap=inputs.roads.graph.graph.get("openstreetmap", False),
            units=inputs.study.units,
            **faults,
        )


def _tally(notes: pd.Series) -> list[str]:
    counts: Counter[str] = Counter()
    for text, bridges in notes.value_counts().items():
        counts.update(dict.fromkeys(filter(None, text.split("; ")), bridges))
    return [f"{note} ({count:,} bridge(s))" for note, count in sorted(counts.items())]


def _scenario(found: ScenarioDamage) -> list[str]:
    counts = found.damage.bridges["status"].value_counts()
    wet = found.damage.bridges["status"] == "assessed"
    lines = [
        ", ".join(f"{counts.get(status, 0):,} {status}" for status in ("assessed", "dry", "outside_hazard"))
        + "."
    ]
    ranges = {f"{name} ({QUANTITIES[name].symbol})": found.water[name] for name in found.scenario.layers}
    ranges["water above the low chord (m)"] = found.damage.bridges["water_above_low_chord_m"]
    for name, values in ranges.items():
        if len(known := values[wet].dropna()):
            lines.append(f"{name}: {known.min():.2f} to {known.max():.2f}, median {known.median():.2f}.")
    if (pieces := found.damage.road_pieces) is not None:
        wet_km = pieces["length_m"][(pieces[list(LEVEL_OF_DEPTH)] > 0).any(axis=1)].sum() / 1000
        lines.append(
            f"{wet_km:,.1f} km of road is wet, and the depth on {found.road_km_unknown:,.1f} km is unknown."
        )
    return lines + _tally(found.water["hazard_notes"]) + _tally(found.damage.bridges["model_notes"])
