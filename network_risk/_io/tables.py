"""Tables as people save them from spreadsheets, and tables that are safe to open in one."""

from __future__ import annotations

import csv
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from network_risk._core.notices import some, warn
from network_risk._core.units import UNITS, Dimension, unit_key
from network_risk._io._banner import column_names, is_units_row, unused_unit
from network_risk._io._separators import (
    DECLARED,
    HEADER_WITHIN_ROWS,
    LONGEST_CELL,
    WORKBOOK,
    choose_separator,
)
from network_risk._io.cells import numbers
from network_risk._io.headers import name_key, read_header, without_brackets
from network_risk._io.text import read_bytes, read_text, tidy
from network_risk._io.titles import is_number, read_alone
from network_risk.errors import InputError

__all__ = ["Sheet", "find_column", "numbers", "read_sheet", "read_table", "read_text", "write_csv"]

_BATCH_ROWS = 20_000
_SHAPEFILE_LETTERS = 10
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_TOTAL = re.compile(r"(grand )?(totals?|sum)\s*:?", re.IGNORECASE)

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """A table, the rows left out of it (row: reason), and the text above its header."""

    table: pd.DataFrame
    skipped: dict[int, str]
    title: str


def read_table(
    path: str | PathLike[str], *, expected: Collection[str] = (), sheet: str | int | None = None
) -> pd.DataFrame:
    """The table that `read_sheet` reads."""
    return read_sheet(path, expected=expected, sheet=sheet).table


def read_sheet(
    path: str | PathLike[str], *, expected: Collection[str] = (), sheet: str | int | None = None
) -> Sheet:
    """Read delimited text or an xlsx workbook.

    Parameters
    ----------
    path
        The file.
    expected
        Column names, which find the header under title rows, and the sheet in a workbook.
    sheet
        A sheet's name, or its position from 0.

    Returns
    -------
    Sheet
        Its table is trimmed text, indexed by the file's 1-based rows, without totals or repeated headers.
        A unit in a row of units, a band, a title or a footnote joins the header, as `length (ft)`; one in a
        cell's number format joins the cell.
    """
    keys = {name_key(name) for name in expected}
    start = read_bytes(path, 8)
    if start.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"SQLite", b"PAR1", b"\x1f\x8b", b"II*\x00", b"\x89")):
        raise InputError(
            "this is not delimited text or an xlsx workbook", path=path, fix="Save it as CSV or xlsx"
        )
    if start.startswith(b"PK\x03\x04"):
        return _frame(_sheet_rows(path, sheet, keys), keys, path, separator=WORKBOOK)
    text = read_text(path)
    if declared := DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = choose_separator(text, lambda cells: _hits(cells, keys))
    return _frame(_text_rows(text, separator, path), keys, path, separator=separator)


def find_column(table: pd.DataFrame, *synonyms: str, measuring: Dimension | None = None) -> str | None:
    """The column with the first of these names that the table has.

    Letter case, spaces, punctuation and remarks in brackets do not count; nor, for a column `measuring`
    something, does a unit, as in `length_ft`. Read such a column with `numbers`, which honours the unit.
    Failing all that, a name may be cut to ten letters, as in a shapefile.
    """
    spellings = [
        str,
        without_brackets,
        *([lambda name: read_header(name, measuring).stem] if measuring else []),
    ]
    for synonym in synonyms:
        if synonym in table.columns:
            return synonym
        for spelling in spellings:
            for column in table.columns:
                if name_key(spelling(str(column))) == name_key(synonym):
                    return column
    for synonym in synonyms:
        cut, rest = synonym[:_SHAPEFILE_LETTERS].casefold(), synonym[_SHAPEFILE_LETTERS:]
        # `free_speed` is a name of its own, not `free_speed_mph` cut short.
        for column in table.columns if rest[:1].isalnum() else ():
            if str(column).casefold() == cut:
                return column
    return None


def write_csv(frame: pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write UTF-8 CSV in which text that a spreadsheet would run as a formula has a leading `'`."""
    safe = pd.DataFrame(frame).copy(deep=False)
    for column in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[column]):
            # A long table repeats a few names, so each is looked at once.
            cells = safe[column].unique() if isinstance(safe[column].dtype, pd.StringDtype) else safe[column]
            if any(_as_text(cell) is not cell for cell in cells):
                safe[column] = safe[column].astype(object).map(_as_text)
    safe.rename(columns=_as_text).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    if _FORMULA.match(cell) and not re.fullmatch(r"-[0-9]+(\.[0-9]+)?", cell):
        cell = "'" + cell
    # The csv module leaves a lone carriage return unquoted, where it would begin a new row.
    return cell.replace("\r", "\n") if "\r" in cell else cell


def _hits(cells: list[str], keys: set[str]) -> int:
    names = {name for cell in cells if 0 < len(cell) < 200 for name in (cell, read_header(cell).stem)}
    return len(keys & {name_key(name) for name in names})


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _text_rows(text: str, separator: str, path: str | PathLike[str]) -> Iterator[_Row]:
    # The closing line of our own shows whether a quotation mark was left open.
    lines = chain((line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text)), ["\x00"])
    csv.field_size_limit(LONGEST_CELL)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    last_line = width = 0
    for row, cells in enumerate(reader, start=1):
        if cells == ["\x00"]:
            return
        if cells and (cells[-1].endswith("\x00") or reader.line_num > last_line + 1):
            swallowed = max(cell.count(separator) for cell in cells if "\n" in cell or "\x00" in cell)
            if cells[-1].endswith("\x00") or (
                1 < width - 1 <= swallowed and _has_rows(cells, separator, width)
            ):
                raise InputError(
                    'a quotation mark (") opens here and is not closed',
                    path=path,
                    place=f"row {row}",
                    fix="Close or remove it. If the file was cut short, copy it again",
                )
        last_line = reader.line_num
        if len(cells) == 1 and cells[0].startswith("```"):
            continue
        if 0 < len(cells) < width and not text.endswith("\n") and last_line == text.count("\n") + 1:
            warn(f"{Path(path).name}, row {row}: the last row is short. Check that the file is complete.")
        width = max(width, len(cells))
        yield row, cells


def _has_rows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines is really rows of the table, between two stray quotation marks."""
    lines = [line for cell in cells for line in cell.split("\n")[1:-1]]
    return len(cells) != width or any(line.count(separator) == width - 1 for line in lines)


def _sheet_rows(path: str | PathLike[str], sheet: str | int | None, keys: set[str]) -> Iterator[_Row]:
    import openpyxl

    try:
        with warnings.catch_warnings(), Path(path).open("rb") as stream:
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            sheets = {}
            for page in book.worksheets:
                if sheet is not None or page.sheet_state == "visible":
                    page.reset_dimensions()  # some programs record a wrong size
                    sheets[page.title] = _page_text(page.iter_rows())
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl
        raise InputError(
            f"this is not a readable xlsx workbook ({error})", path=path, fix="Save it again as xlsx or CSV"
        ) from error
    if sheet is None:
        scores = {
            title: max((_hits(cells, keys) for cells in rows[:HEADER_WITHIN_ROWS]), default=0)
            for title, rows in sheets.items()
            if any(map(_filled, rows))
        }
        best = [title for title in scores if scores[title] == max(scores.values())]
        if len(best) > 1:
            warn(f"{Path(path).name}: read the sheet {best[0]!r} and not {some(map(repr, best[1:]))}.")
        return enumerate(sheets[best[0]] if best else [], start=1)
    for position, title in enumerate(sheets):
        if sheet == position or str(sheet).casefold() == title.casefold():
            return enumerate(sheets[title], start=1)
    raise InputError(f"there is no sheet {sheet!r}", path=path, fix=f"Use one of: {some(sheets, 20)}")


def _page_text(rows: Iterable[tuple[object, ...]]) -> list[list[str]]:
    page: list[list[str]] = []
    scaled: set[int] = set()
    for row in rows:
        page.append([_cell_text(cell, under_scale=at in scaled) for at, cell in enumerate(row)])
        for at, cell in enumerate(row if len(page) <= HEADER_WITHIN_ROWS else ()):
            if isinstance(text := getattr(cell, "value", None), str) and read_alone(text[:200]).scale > 1:
                scaled.add(at)
    return page


def _cell_text(cell: object, *, under_scale: bool) -> str:
    value = getattr(cell, "value", None)
    if value is None:
        return ""
    shown_as = getattr(cell, "number_format", None) or ""
    # `#,##0,` shows thousands, and a header such as `($000)` speaks of what is shown.
    if (
        under_scale
        and isinstance(value, int | float)
        and (commas := re.search(r"[0#](,+)(?![0#,])", shown_as))
    ):
        value /= 1000 ** len(commas[1])
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    unit = _format_unit(shown_as) if type(value) in (int, float) else ""
    if isinstance(value, float) and re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", str(value)):
        return f"{value}0{unit}"  # a true number, unlike the text 1.234, is not open to doubt
    if isinstance(value, int) and re.fullmatch("00+", shown_as):
        return str(value).zfill(len(shown_as))  # an id whose leading zeros are only a format
    return tidy(str(value)).removesuffix(" 00:00:00") + unit


def _format_unit(number_format: str) -> str:
    """The unit in a format such as `0.0 "ft"`. After a comma, as in `0,"k"`, only the display is scaled."""
    shown = re.fullmatch(r"[^;]*?[0#?l](?:_.)?((?: |\"[^\"]*\"|\\.)+)(?:_.)?(?:;.*)?", number_format)
    unit = re.sub(r'\\(.)|"', r"\1", shown[1]).strip() if shown else ""
    key = unit_key(unit) if unit_key(unit) in UNITS else read_header(f"({unit})").unit
    return f" {key}" if key and UNITS[key].dimension not in ("angle", "share") else ""


def _header_position(top: list[_Row], keys: set[str]) -> int:
    hits = [_hits(cells, keys) for _, cells in top]
    filled = [_filled(cells) for _, cells in top]
    if max(hits) > 1:
        return hits.index(max(hits))
    # One known name may be a word of the title, so the header must also be about as wide as the table.
    wide = [at for at, count in enumerate(filled) if count > max(filled) / 2]
    usual_width = Counter(len(top[at][1]) for at in wide).most_common(1)[0][0]
    named = [at for at in wide if hits[at]]
    return (named or [at for at in wide if len(top[at][1]) >= usual_width])[0]


def _is_lower_header(header: list[str], cells: list[str], keys: set[str]) -> bool:
    """Whether the next row names the columns under a merged header."""
    fills_gap = any(
        cell.strip() and not over.strip() for over, cell in zip_longest(header, cells, fillvalue="")
    )
    return (
        fills_gap
        and _hits(cells, keys) > 0
        and _filled(cells) < len(cells)
        and not any(map(is_number, cells))
    )


def _distinct(given: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(given, start=1):
        name = cell or f"column {position}"
        name = name[1:] if name.startswith("'") and _FORMULA.match(name) else name
        while name in names:
            name = f"{name} (column {position})"
        names[name] = None
    return list(names)


def _frame(rows: Iterable[_Row], keys: set[str], path: str | PathLike[str], *, separator: str) -> Sheet:
    filled = ((row, cells) for row, cells in rows if "".join(cells).strip())
    top = list(islice(filled, HEADER_WITHIN_ROWS))
    if not top:
        raise InputError("the file is empty", path=path, fix="Export it again, with a row of column names")
    at = _header_position(top, keys)
    at += at + 1 < len(top) and _is_lower_header(top[at][1], top[at + 1][1], keys)
    header, below = top[at][1], top[at + 1 :]
    if separator == WORKBOOK:  # a sheet may have notes beside the table
        header = header + [""] * (max(len(cells) for _, cells in top[at:]) - len(header))
    has_units = below and is_units_row(below[0][1], below[1][1] if len(below) > 1 else [])
    units = below.pop(0)[1] if has_units else []
    above = [cells for _, cells in top[:at]]

    index: list[int] = []
    skipped: dict[int, str] = {}
    chunks: list[list[pa.Array]] = [[] for _ in header]
    notes: list[_Row] = []
    body = _before_notes(chain(below, filled), notes) if _filled(header) > 2 else chain(below, filled)
    while batch := list(islice(body, _BATCH_ROWS)):
        kept = []
        for row, cells in batch:
            if separator != WORKBOOK and len(cells) > len(header) and _filled(cells[len(header) :]):
                raise InputError(
                    f"there are {len(cells)} values under {len(header)} column names",
                    path=path,
                    place=f"row {row}",
                    fix=f"Put quotation marks around any value that has {separator!r} in it",
                )
            if cells == header:
                skipped[row] = "repeats the header"
            else:
                index.append(row)
                kept.append(cells)
        columns = zip_longest(header, *kept, fillvalue="")
        for chunk, column in zip(chunks, columns, strict=False):
            text = pc.utf8_trim_whitespace(pa.array(column[1:], type=pa.large_string()))
            chunk.append(pc.replace_substring_regex(text, r"^'('*\s*[=+\-@])", r"\1"))

    skipped |= {row: "a note" for row, _ in notes}
    footnotes = [cells for _, cells in notes]
    first_rows = [cells for row, cells in below if row not in skipped]
    given = column_names(header, above, units, first_rows, footnotes, keys)
    if unused := unused_unit(given, above + footnotes):
        warn(f"{Path(path).name}: {unused[:80]!r} was applied to no column. Put the unit in each header.")
    names = _distinct(given)
    table = pa.table(
        [pa.chunked_array(chunk, pa.large_string()) for chunk in chunks], names=names
    ).to_pandas()
    table.index = pd.Index(index, dtype="int64")
    unnamed = [name for name, cell in zip(names, given, strict=True) if not cell]
    table = table.drop(columns=[name for name in unnamed if not (table[name] != "").any()])
    if len(table) > 1 and _is_totals_row(table.iloc[-1].tolist()):
        skipped[index[-1]] = "a row of totals"
        table = table.iloc[:-1]
    return Sheet(table, skipped, " ".join(cell.strip() for cells in above for cell in cells if cell.strip()))


def _before_notes(rows: Iterable[_Row], notes: list[_Row]) -> Iterator[_Row]:
    """The rows but for the lone sentences that end them, which are left in `notes`."""
    for row in rows:
        first, *others = row[1]
        if re.search(r"[^\W\d]{2}\W* \w", first) and not "".join(others).strip():
            notes.append(row)
        else:
            yield from (*notes, row)
            notes.clear()


def _is_totals_row(cells: list[str]) -> bool:
    words = [cell for cell in cells if re.search(r"[^\W\d_eE]", cell)]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))
