"""Reading the tables that other stages pass: by id, and with columns that an older table may lack."""

from __future__ import annotations

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk._core.notices import some
from network_risk.errors import InputError


def joined(table: pd.DataFrame, ids: pd.Series, name: str) -> pd.DataFrame:
    """The rows of `table` with these ids, in their order. `name` is what errors call the table."""
    own = pd.Index(table["id"])
    if not own.is_unique:
        repeated = some(own[own.duplicated()].unique())
        raise InputError(
            f"the {name} table repeats {repeated}", fix="Pass one scenario's rows, one for each id"
        )
    rows = own.get_indexer(ids)
    if (rows < 0).any():
        missing = some(ids[rows < 0])
        raise InputError(f"the {name} table has no row for {missing}", fix="Pass both tables whole")
    return table.iloc[rows]


def numbers(table: pd.DataFrame, column: str, default: Floats | float) -> Floats:
    """A `column` that the `table` may lack, or have gaps in. `default` is one value, or one for each row."""
    if column not in table:
        return np.full(len(table), default, dtype=float)
    values = table[column].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), default, values)
