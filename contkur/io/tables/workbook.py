"""The rows of one sheet of an Excel workbook."""

import io
import warnings
import zipfile
from contextlib import closing
from typing import Any

from contkur.errors import InputError
from contkur.io.headings import names_edges
from contkur.io.source import parsing, refuse_entities
from contkur.io.tables.layout import header_row
from contkur.io.tables.rows import Rows
from contkur.io.tables.square import find_square
from contkur.limits import check_file_size, check_table_size

_LAST_EXCEL_ROW = 2**20


def sheet_rows(content: bytes, sheet: str | None, *, edges: bool) -> Rows:
    """Return the named sheet, the only one with data, or the only one that fits `edges`."""
    with parsing("an .xlsx workbook"), warnings.catch_warnings(action="ignore"):
        _check_archive(content)
        sheets = _read_sheets(content, sheet)
    if len(sheets) > 1:
        fitting = [
            rows
            for rows in sheets.values()
            if (header := header_row(rows)) is not None and names_edges(rows.cells[header]) == edges
        ]
        if edges and not fitting:
            fitting = list(filter(find_square, sheets.values()))
        if len(fitting) != 1:
            raise InputError(
                f"the sheets {list(sheets)[:12]} all hold data; pick one with sheet= or --sheet"
            )
        return fitting[0]
    return next(iter(sheets.values()), Rows())


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(_other_archive(archive.namelist()))
        check_file_size(sum(member.file_size for member in members), "the unpacked workbook")
        for member in members:
            # Only these methods are unpacked in bounded pieces, and Excel uses no other.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is compressed in a way that Excel does not use")
            with archive.open(member) as stream:
                # A size that the archive understates fails its checksum here, in small pieces.
                tail = b""
                while piece := stream.read(2**20):
                    refuse_entities(tail + piece)
                    tail = piece[-64:]


def _other_archive(names: list[str]) -> str:
    if names and all(name.endswith(".npy") for name in names):
        return (
            "this is a .npz archive; save one array with numpy.save, or load it and call "
            "contkur.from_adjacency"
        )
    if "content.xml" in names:
        return "this is an OpenDocument file; save it as .xlsx or CSV"
    return "this zip archive is not an .xlsx workbook; unpack it, and give one of its files"


def _read_sheets(content: bytes, wanted: str | None) -> dict[str, Rows]:
    import openpyxl

    def opened(*, results: bool) -> Any:
        stream = io.BytesIO(content)
        return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)

    with closing(opened(results=True)) as book, closing(opened(results=False)) as formulas:
        names = [sheet.title for sheet in book.worksheets]
        if wanted is not None and wanted not in names:
            raise InputError(
                f"there is no sheet {wanted!r}; sheet= or --sheet takes one of {names}"
            )
        visible = [name for name in names if book[name].sheet_state == "visible"]
        sheets = {n: _rows(book[n], formulas[n]) for n in ([wanted] if wanted else visible)}
    return {name: rows for name, rows in sheets.items() if rows.cells}


def _rows(results: Any, formulas: Any) -> Rows:
    # The size that a sheet declares is often wrong, and would cut its rows short or pad them.
    results.reset_dimensions()
    formulas.reset_dimensions()
    rows, cells, characters = Rows(in_spreadsheet=True), 0, 0
    pairs = zip(results.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, written) in enumerate(pairs, 1):
        cells += len(row)
        check_table_size(0, cells)
        if number > _LAST_EXCEL_ROW:
            raise InputError(f"the sheet is past Excel's limit of {_LAST_EXCEL_ROW:,} rows")
        texts = [_text(cell, formula) for cell, formula in zip(row, written, strict=True)]
        # Cells can share one long string, which the size of the archive counts only once.
        characters += sum(map(len, texts))
        check_file_size(characters, "the text of the sheet")
        while texts and not texts[-1]:
            texts.pop()
        if texts and texts[0].startswith("# "):
            rows.comments[number] = (texts[0][2:], *texts[1:])
        else:
            rows.add(number, tuple(texts))
    return rows


def _text(cell: Any, formula: Any) -> str:
    if cell.value is not None:
        return str(cell.value).strip()
    # A program that writes formulas does not compute them; only a spreadsheet stores results.
    if formula is not None and cell.data_type not in ("s", "str"):
        raise InputError(
            f"the formula in cell {cell.coordinate} has no stored result; "
            "open the workbook in a spreadsheet and save it"
        )
    return ""
