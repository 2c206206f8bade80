"""What an inventory or a study knows of one bridge, as values for the options of `network-risk loads`."""

from __future__ import annotations

import difflib
import math
from pathlib import Path

import pandas as pd

from network_risk._core.notices import some
from network_risk._core.settings import suggest
from network_risk.archetypes.archetype import load_archetype
from network_risk.assessment.inputs import Inputs
from network_risk.errors import InputError
from network_risk.fragility.library.format import Assumptions
from network_risk.inventory import complete_inventory, read_inventory
from network_risk.study import load_study

Options = dict[str, float]

_COLUMNS = {"span": "max_span_m", "width": "width_m", "clearance": "clearance_m", "mass": "span_mass_t_per_m"}
_STORM = ("surge_depth", "wave_height", "wave_period")
_TSUNAMI = ("tsunami_depth", "tsunami_velocity")
_WITHOUT_A_SPANNING_DECK = ("arch", "culvert")


def fill_in(
    given: Options, file: Path, bridge_id: str, scenario: str | None
) -> tuple[Options, str, list[str]]:
    """The options with the bridge's own values in the gaps, a title, and notes on what is estimated."""
    inputs = Inputs(load_study(file)) if file.suffix.lower() == ".toml" else None
    bridges = inputs.bridges if inputs else complete_inventory(read_inventory(file).bridges)
    position = _find(bridges, bridge_id, file)
    bridge = bridges.iloc[position]
    options = {option: float(bridge[column]) for option, column in _COLUMNS.items()} | given
    notes = _estimates(bridge, given)
    if bridge["bridge_class"] not in _WITHOUT_A_SPANNING_DECK:
        options = _section(bridge, options, notes) | options
    elif "slab" not in given:
        raise InputError(
            f"is of class {bridge['bridge_class']}, whose deck has no usual section",
            path=file,
            place=f"bridge {bridge['id']!r}",
            fix="Give --slab, and the girders if it has any",
        )
    if bridge["continuous"] or bridge["tie_downs"]:
        notes.append(
            "The span is taken as simply supported and loose: continuity and tie-downs are left out."
        )
    title = f"Bridge {bridge['id']}" + (f" ({bridge['name']})" if bridge["name"] else "")
    if scenario is not None:
        if inputs is None:
            raise InputError("needs a study, not an inventory", place="--scenario", fix="Give the TOML file")
        options = _water(inputs, position, scenario, given, notes) | options
        title += f" in {scenario!r}"
    return options, " ".join(title.split()), notes


def _find(bridges: pd.DataFrame, bridge_id: str, file: Path) -> int:
    ids = bridges["id"].tolist()
    if bridge_id.strip() in ids:
        return ids.index(bridge_id.strip())
    wanted = bridge_id.strip().casefold()
    named = [
        id_ for id_, name in zip(ids, bridges["name"], strict=True) if wanted in f"{id_} {name}".casefold()
    ]
    near = named or difflib.get_close_matches(bridge_id, ids)
    fix = f"Did you mean {some(near)}?" if near else f"Its ids include {some(ids)}"
    raise InputError(f"no bridge that was read has the id {bridge_id!r}", path=file, fix=fix)


def _estimates(bridge: pd.Series, given: Options) -> list[str]:
    how = dict(entry.partition(": ")[::2] for entry in bridge["estimated"].split("; "))
    used = {"class": "bridge_class"} | {f"--{name}": c for name, c in _COLUMNS.items() if name not in given}
    guesses = [f"{name} ({how[column]})" for name, column in used.items() if column in how]
    notes = [f"Estimated, since the inventory does not give them: {', '.join(guesses)}."] if guesses else []
    if "clearance" not in given and bridge["clearance_sd_m"] > 0:
        notes.append(
            f"The low chord is uncertain by {bridge['clearance_sd_m']:.1f} m (one standard deviation), "
            "and the forces turn on it. Try other values of --clearance."
        )
    return notes


def _section(bridge: pd.Series, options: Options, notes: list[str]) -> Options:
    """No inventory gives a cross-section, so it is the one that the class's archetype would have."""
    name = "slab" if bridge["design"] == "slab" else bridge["bridge_class"]
    name = Assumptions().borrowed.get(name, name)
    archetype = load_archetype(name)
    rules, width_m = archetype.deck, options["width"]
    # A longer span is a truss or hangs from cables, and its deck is no deeper.
    span_m = min(options["span"], archetype.ranges.span_m[1])
    depth_m, rail_m = rules.depth_m(span_m), rules.solid_rail_m(span_m)
    girders = options.get("girders", {"slab": 0, "box": 1}.get(rules.form, rules.girder_count(width_m)))
    section = {"girders": girders, "slab": max(depth_m, rules.slab_thickness_m), "rail": rail_m}
    if girders:
        slab_m = options.get("slab", rules.slab_thickness_m)
        section |= {
            "slab": slab_m,
            "girder_depth": rules.girder_depth_m(depth_m, slab_m),
            "girder_width": rules.box_width_share * width_m if girders == 1 else rules.girder_width_m,
        }
    if assumed := [f"--{option.replace('_', '-')}" for option in section if option not in options]:
        notes.append(f"Assumed from the {name} archetype: {', '.join(assumed)}.")
    return section


def _water(inputs: Inputs, position: int, name: str, given: Options, notes: list[str]) -> Options:
    scenarios = {scenario.name: scenario for scenario in inputs.study.scenarios}
    if name not in scenarios:
        fix = suggest(name, list(scenarios)) if scenarios else "Add a [[scenarios]] table to the study"
        raise InputError(f"{name!r} is not in the study", place="--scenario", fix=fix)
    scenario = scenarios[name]
    readings = inputs.bridge_readings(scenario)
    with inputs.located(f"scenario {name!r}"):
        water = readings.at(**inputs.sea(scenario))
    here = water.iloc[position]
    known = {layer: float(here[layer]) for layer in _STORM + _TSUNAMI if not math.isnan(here[layer])}
    if given.keys() & {*_STORM, *_TSUNAMI, "max_wave_height"}:
        is_tsunami = bool(given.keys() & _TSUNAMI)
    else:
        is_tsunami = known.get("tsunami_depth", -1) > known.get("surge_depth", -1)
    depth, motion, *_ = layers = _TSUNAMI if is_tsunami else _STORM
    if depth not in known | given:
        raise InputError(
            f"{name!r} has no {'tsunami' if is_tsunami else 'surge or tsunami'} depth at this bridge",
            place="--scenario",
            fix="Choose one whose maps cover it, or give the water's depth",
        )
    if known.get("surge_depth", 0) > 0 and known.get("tsunami_depth", 0) > 0:
        notes.append(f"The scenario has both a surge and a tsunami here. Only its {depth} is used.")
    if not is_tsunami and here["flow_velocity"] > 0:
        notes.append(f"The scenario's current of {here['flow_velocity']:.1f} m/s is left out.")
    if here["hazard_notes"]:
        notes.append(f"At this bridge: {here['hazard_notes']}.")
    values = {layer: known[layer] for layer in layers if layer in known}
    if (values | given)[depth] == 0:
        values[motion] = 0.0
    if values.get("wave_period") == 0:
        del values["wave_period"]
    if "max_wave_height" in given:
        values.pop("wave_height", None)
    return values
