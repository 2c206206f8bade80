"""The retrofit options for each bridge, their prices, and how each changes the bridge."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk._core.notices import some, warn
from network_risk._core.settings import suggest
from network_risk._io.tables import find_column, numbers, read_table
from network_risk.decisions._settings import MEASURES, Measure, Price, RetrofitSettings
from network_risk.decisions.curve_events import EventSites
from network_risk.errors import InputError

_FLAGS = {
    "tie-downs": "tie_downs",
    "scour-protection": "scour_protected",
    "column-repair": "columns_repaired",
    "approach-armouring": "approach_armoured",
    "seismic-retrofit": "seismic_retrofit",
}
_FOR_CULVERTS = ("scour-protection", "approach-armouring")  # they have no deck on bearings and no columns
_PRICE_COLUMNS = {
    "id": ("id", "bridge_id", "bridge"),
    "measure": ("measure", "retrofit"),
    "cost": ("cost", "price"),
}


@dataclass(frozen=True)
class Options:
    """Sets of measures, each on one bridge."""

    bridge: Ints  # rows of the bridge table
    has: Flags  # (option, measure), in the order of `MEASURES`
    cost: Floats
    raise_deck_m: float

    def measures(self, option: int) -> list[Measure]:
        """The names of one option's measures."""
        return [measure for measure, has in zip(MEASURES, self.has[option], strict=True) if has]

    def applied(self, sites: EventSites, options: Ints) -> tuple[Ints, EventSites]:
        """Each of these options at each site of its bridge: the option, and the site retrofitted."""
        pairs = pd.merge(
            pd.DataFrame({"option": options, "row": self.bridge[options]}),
            pd.DataFrame({"site": np.arange(len(sites.rows)), "row": sites.rows}),
        )
        option = pairs["option"].to_numpy()
        retrofitted = sites.take(pairs["site"].to_numpy())
        table = retrofitted.exposure.sites
        for measure, has in zip(MEASURES, self.has[option].T, strict=True):
            if measure in _FLAGS:
                table[_FLAGS[measure]] |= has
            else:
                table["clearance_m"] += self.raise_deck_m * has
        return option, retrofitted

    def packages(self, useful: Flags) -> Options:
        """Every combination of two or more of the `useful` ones of these single measures, on one bridge."""
        packages = []
        for own in pd.Series(np.flatnonzero(useful)).groupby(self.bridge[useful]).agg(list):
            for size in range(2, len(own) + 1):
                packages += [list(package) for package in combinations(own, size)]
        has = np.array([self.has[package].any(axis=0) for package in packages], bool)
        return replace(
            self,
            bridge=self.bridge[[package[0] for package in packages]],
            has=has.reshape(-1, len(MEASURES)),
            cost=np.array([self.cost[package].sum() for package in packages]),
        )

    def joined(self, other: Options) -> Options:
        """These options, and then the other's."""
        return replace(
            self,
            bridge=np.concatenate([self.bridge, other.bridge]),
            has=np.concatenate([self.has, other.has]),
            cost=np.concatenate([self.cost, other.cost]),
        )


def single_measures(
    bridges: pd.DataFrame,
    exposed: Ints,
    settings: RetrofitSettings,
    only: Collection[tuple[str, str]] | None = None,
) -> Options:
    """Each measure that the `settings` allow, on each of the `exposed` rows of `bridges` that it suits.

    `only` lists the bridge id and the measure of each one wanted, if not all are.
    """
    own_prices = _own_prices(settings.prices, bridges["id"])
    ids = bridges["id"].to_numpy()
    rows = []
    kinds = []
    costs = []
    for measure in dict.fromkeys(settings.measures):
        suits = (bridges["bridge_class"] != "culvert") | (measure in _FOR_CULVERTS)
        if measure in _FLAGS:
            suits &= ~bridges[_FLAGS[measure]]
        share = getattr(settings, f"{measure.replace('-', '_')}_cost_share")
        usual = np.maximum(bridges["replacement_cost"].to_numpy(float) * share, max(settings.least_cost, 1.0))
        for row in exposed[suits.to_numpy()[exposed]]:
            if only is not None and (ids[row], measure) not in only:
                continue
            rows.append(row)
            kinds.append(MEASURES.index(measure))
            costs.append(own_prices.get((ids[row], measure), usual[row]))
    has = np.eye(len(MEASURES), dtype=bool)[kinds]
    return Options(np.array(rows, dtype=int), has, np.array(costs, dtype=float), settings.raise_deck_m)


def _own_prices(given: tuple[Price, ...] | Path, ids: pd.Series) -> dict[tuple[str, Measure], float]:
    path = given if isinstance(given, Path) else None
    listed = _read_prices(given) if isinstance(given, Path) else given
    prices = {}
    for price in listed:
        if (price.id, price.measure) in prices:
            cause = f"{price.measure} on {price.id} has two prices"
            raise InputError(cause, path=path, place="retrofit.prices", fix="Keep one")
        prices[price.id, price.measure] = price.cost
    if unknown := sorted({price.id for price in listed} - set(ids)):
        warn(f"retrofit.prices names bridges that are not in the study: {some(unknown)}.")
    return prices


def _read_prices(path: Path) -> list[Price]:
    table = read_table(path, expected=[name for names in _PRICE_COLUMNS.values() for name in names])
    columns = {}
    for ours, names in _PRICE_COLUMNS.items():
        columns[ours] = find_column(table, *names, measuring="money" if ours == "cost" else None)
        if columns[ours] is None:
            raise InputError(f"it has no column {ours}", path=path, fix="Head the columns id, measure, cost")
    measures = table[columns["measure"]].str.strip().str.lower()
    measures = measures.str.replace("[ _]", "-", regex=True).str.replace("armor", "armour")
    costs = numbers(table, str(columns["cost"]), path=path, unit="$")
    prices = []
    for row, name, measure, cost in zip(table.index, table[columns["id"]], measures, costs, strict=True):
        if measure not in MEASURES:
            fix = suggest(measure, list(MEASURES))
            raise InputError(f"{measure!r} is not a measure", path=path, place=f"row {row}", fix=fix)
        if not cost > 0:
            raise InputError("it has no price", path=path, place=f"row {row}", fix="Give dollars, above 0")
        prices.append(Price(id=name.strip(), measure=measure, cost=cost))
    return prices
