"""Tell a user's edits to a completed bridge table from the values that this program filled in.

The column `filled_in` records each cell that was not in the original file. A cell that still has its
recorded value is emptied, to be estimated again with the study's terrain and assumptions. A cell that
someone has changed since counts as given.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from network_risk._core.notices import some, warn
from network_risk.inventory.columns import MEASURES, as_text, each_distinct
from network_risk.inventory.estimates._assumptions import InventoryAssumptions
from network_risk.inventory.estimates._mass import typical_of

TABLE_VERSION = 2
RECORD_COLUMNS = ("design_era", "estimated", "filled_in", "table_version")
FILLABLE_TEXTS = ("bridge_class", "approach_class", "hazus_class", "twin_of")
FILLABLE = (*FILLABLE_TEXTS, "continuous", *MEASURES)
_GROUND, _CLEARANCE, _LOW_CHORD = "ground_elevation_m", "clearance_m", "low_chord_elevation_m"
_SAME_WITHIN = 1e-6
_HEIGHTS_AGREE_M = 0.05


def record_filled(given: pd.DataFrame, completed: pd.DataFrame) -> pd.Series:
    """The column `filled_in`.

    Parameters
    ----------
    given, completed
        The bridge table before and after its gaps were filled.

    Returns
    -------
    pandas.Series
        Each row's `column=value; column=value`.
    """
    nothing = pa.scalar("", pa.large_string())
    entries = [pa.repeat(nothing, len(given))]
    for name in FILLABLE:
        filled = _is_empty(given[name]) & ~_is_empty(completed[name])
        if name == "twin_of":
            filled &= completed[name] != completed["id"]
        if filled.any():
            codes = np.full(len(filled), -1)
            codes[filled], distinct = pd.factorize(completed[name][filled])
            texts = pc.replace_substring(pa.array(distinct, from_pandas=True).cast(pa.string()), ";", ",")
            texts = pc.binary_join_element_wise(f"; {name}=", texts, "")
            entries.append(texts.cast(pa.large_string()).take(pa.array(codes, mask=codes < 0)))
    joined = pc.binary_join_element_wise(*entries, nothing, null_handling="replace")
    entries.clear()
    return pd.Series(pd.array(pc.ascii_ltrim(joined, "; "), dtype=str), index=given.index)


def filled_cells(bridges: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Whether this program filled in each cell of the columns with these `names`, in a completed table."""
    return pd.DataFrame({name: _recorded(bridges["filled_in"], name).notna() for name in names})


def forget_estimates(table: pd.DataFrame, record: pd.Series) -> tuple[int, int]:
    """Empty the cells that this program filled in, unless they have been edited since.

    Parameters
    ----------
    table
        A bridge table, which is changed in place.
    record
        Its column `filled_in`.

    Returns
    -------
    tuple of int
        How many cells were emptied, and how many were found edited.
    """
    unchanged, edited = {}, {}
    for name in FILLABLE:
        was = _recorded(record, name)
        unchanged[name] = _unchanged(table[name], was)
        edited[name] = was.notna() & ~unchanged[name]
    _forget(table, unchanged, edited)
    return sum(int(rows.sum()) for rows in unchanged.values()), sum(
        int(rows.sum()) for rows in edited.values()
    )


def forget_named_estimates(
    table: pd.DataFrame, notes: pd.Series, assumptions: InventoryAssumptions
) -> tuple[int, int]:
    """Do as `forget_estimates` for a table with no record, in which only an edited default can be told.

    Parameters
    ----------
    table
        A bridge table, which is changed in place.
    notes
        Its column `estimated`.
    assumptions
        The study's. A default is unedited if it is theirs or the usual one.

    Returns
    -------
    tuple of int
        How many cells were emptied, and how many were found edited.
    """
    notes = as_text(notes)
    choices = [_defaults(table, one) for one in (assumptions, InventoryAssumptions())]
    unchanged, edited = {}, {}
    for name in FILLABLE:
        mean = {"clearance_sd_m": _CLEARANCE, "low_chord_sd_m": _LOW_CHORD}.get(name, name)
        edited[name] = pd.Series(False, index=table.index)
        if name in choices[0]:
            edited[name] = _noted(notes, f"{mean}: (assumed|class default)")
            for defaults in choices:
                edited[name] &= ~_unchanged(table[name], defaults[name])
        unchanged[name] = _noted(notes, f"{mean}: ") & ~edited[name]
    # The low chord was the ground plus an estimated clearance, so it alone was edited if it no longer is.
    misfit = (table[_GROUND] + table[_CLEARANCE] - table[_LOW_CHORD]).abs() > _HEIGHTS_AGREE_M
    edited[_LOW_CHORD] = misfit & _noted(notes, f"{_CLEARANCE}: class default") & ~edited[_CLEARANCE]
    unchanged[_LOW_CHORD] &= ~edited[_LOW_CHORD]
    unchanged["low_chord_sd_m"] |= _noted(notes, f"{_CLEARANCE}: ") & table[_LOW_CHORD].isna()
    _forget(table, unchanged, edited)
    return sum(int(rows.sum()) for rows in unchanged.values()), sum(
        int(rows.sum()) for rows in edited.values()
    )


def settle_heights(bridges: pd.DataFrame) -> pd.DataFrame:
    """Make ground plus clearance the low chord again, after one of them was edited in a completed table.

    Parameters
    ----------
    bridges
        A table from `complete_inventory`. It is not changed.

    Returns
    -------
    pandas.DataFrame
        The table itself if its heights agree, else a copy in which the others follow the edited one.
        Where `filled_in` does not show which that is, the two elevations win, with a warning.
    """
    if not {_GROUND, _CLEARANCE, _LOW_CHORD} <= set(bridges.columns):
        return bridges
    ground_m, clearance_m, low_chord_m = (bridges[name] for name in (_GROUND, _CLEARANCE, _LOW_CHORD))
    misfit = (ground_m + clearance_m - low_chord_m).abs() > _SAME_WITHIN
    if not misfit.any():
        return bridges
    record = bridges.get("filled_in", pd.Series("", index=bridges.index))
    was = {name: _recorded(record, name) for name in (_GROUND, _CLEARANCE, _LOW_CHORD)}
    same = {name: _unchanged(bridges[name], was[name]) for name in was}
    edited = {name: was[name].notna() & ~same[name] for name in was}
    clearance_wins = ~edited[_LOW_CHORD] & (edited[_CLEARANCE] | same[_LOW_CHORD])
    unknown = misfit & ~(clearance_wins | edited[_LOW_CHORD] | same[_CLEARANCE])
    if (clash := unknown & ((ground_m + clearance_m - low_chord_m).abs() > _HEIGHTS_AGREE_M)).any():
        warn(
            f"Ground elevation plus clearance is not the low chord's elevation for bridges "
            f"{some(bridges.loc[clash, 'id'])}. The two elevations were used."
        )
    settled = bridges.copy()
    settled[_LOW_CHORD] = low_chord_m.mask(misfit & clearance_wins, ground_m + clearance_m)
    settled[_CLEARANCE] = clearance_m.mask(misfit & ~clearance_wins, (low_chord_m - ground_m).clip(lower=0))
    measured = misfit & (edited[_CLEARANCE] | edited[_LOW_CHORD])
    for name in settled.columns.intersection(["clearance_sd_m", "low_chord_sd_m"]):
        settled[name] = settled[name].mask(measured & _unchanged(settled[name], _recorded(record, name)), 0.0)
    return settled


def _is_empty(cells: pd.Series) -> pd.Series:
    return cells == "" if cells.name in FILLABLE_TEXTS else cells.isna()


def _recorded(record: pd.Series, name: str) -> pd.Series:
    found = pc.extract_regex(pa.array(as_text(record), pa.large_string()), f"(?:^|; ){name}=(?P<was>[^;]*)")
    was = pd.Series(pd.array(pc.struct_field(found, "was"), dtype=str), index=record.index)
    return pd.to_numeric(was, errors="coerce").astype(float) if name in MEASURES else was


def _noted(notes: pd.Series, entry: str) -> pd.Series:
    return each_distinct(notes, lambda note: bool(re.search(f"(^|; ){entry}", note)), bool)


def _unchanged(cells: pd.Series, was: pd.Series) -> pd.Series:
    """Whether each recorded cell is empty, or is as recorded but for a spreadsheet's rounding."""
    if not was.notna().any():
        return was.notna()
    if cells.name not in MEASURES:
        now = each_distinct(cells, lambda cell: "" if pd.isna(cell) else str(cell).lower().replace(";", ","))
        return was.notna() & ((now == was.str.lower()) | (now == ""))
    gap = (cells - was).abs()
    decimals = np.select([(cells.round(count) - cells).abs() < 1e-9 for count in range(6)], range(6), 6)
    fits = gap <= 0.5 * 10.0**-decimals + _SAME_WITHIN
    # A spreadsheet rounds a whole column alike: 3 for 3.408 is an edit if its neighbour is still 4.932.
    shown = np.maximum(decimals, min(decimals[fits].max(initial=0), 2))
    rounded = gap <= 0.5 * 10.0**-shown + _SAME_WITHIN
    # Nor is one value made whole, as 4 for 3.5, a sign of rounding.
    if was[rounded & (gap > _SAME_WITHIN)].nunique() < 2:
        rounded &= (shown > 0) | (gap <= 0.01 * was.abs() + _SAME_WITHIN)
    # A narrow column shows 1,683,400 as 1.68E+06.
    step = 10.0 ** (np.floor(np.log10(was.where(was >= 1e5))) - 2)
    scientific = (cells % step == 0) & (gap <= step / 2)
    return was.notna() & (rounded | scientific | cells.isna())


def _forget(table: pd.DataFrame, unchanged: dict[str, pd.Series], edited: Mapping[str, pd.Series]) -> None:
    # An edited height outranks the given one that it was worked out from.
    given = {name: table[name].notna() & ~unchanged[name] for name in (_GROUND, _CLEARANCE, _LOW_CHORD)}
    all_three = given[_GROUND] & given[_CLEARANCE] & given[_LOW_CHORD]
    outranked = {
        _LOW_CHORD: all_three & edited[_CLEARANCE] & ~edited[_LOW_CHORD],
        _CLEARANCE: all_three & (edited[_LOW_CHORD] | edited[_GROUND]) & ~edited[_CLEARANCE],
    }
    for name, rows in unchanged.items():
        if (emptied := rows | outranked.get(name, False)).any():
            cells = table[name].astype("boolean") if name == "continuous" else table[name]
            table[name] = cells.mask(emptied, "") if name in FILLABLE_TEXTS else cells.mask(emptied)


def _defaults(table: pd.DataFrame, assumptions: InventoryAssumptions) -> dict[str, pd.Series]:
    known = table["bridge_class"].isin(list(assumptions.classes))
    typical = typical_of(table["bridge_class"].where(known, assumptions.bridge_class), assumptions)
    sea_m = (assumptions.high_water_elevation_m - table[_GROUND]).clip(lower=0).fillna(0)
    defaults = pd.DataFrame(
        {
            "bridge_class": assumptions.bridge_class,
            "year_built": assumptions.year_built,
            "width_m": assumptions.width_m,
            "spans": typical["spans"],
            "max_span_m": typical["span_m"],
            _CLEARANCE: (
                typical["clearance_m"] + sea_m * table["over_water"].fillna(True).astype(bool)
            ).round(3),
            "clearance_sd_m": typical["clearance_sd_m"],
        }
    )
    # An edited class leaves behind the defaults of the class that was assumed, and they are not edits.
    reclassed = table["bridge_class"] != assumptions.bridge_class
    assumed = assumptions.classes[assumptions.bridge_class]
    for name, value in {"spans": assumed.spans, "max_span_m": assumed.span_m}.items():
        defaults[name] = defaults[name].mask(reclassed & (table[name] == value), value)
    for name in (_CLEARANCE, "clearance_sd_m"):
        value = defaults[name] - typical[name] + getattr(assumed, name)
        defaults[name] = defaults[name].mask(reclassed & ((table[name] - value).abs() < 1e-3), value)
    return {str(name): cells for name, cells in defaults.items()}
