"""A file's lines of text, whatever its encoding, and a workbook's sheet as such lines."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterable
from datetime import date, datetime, time
from itertools import chain, pairwise, repeat
from pathlib import Path
from typing import Any

from swimlib.errors import InputError

MAX_BYTES = 200_000_000  # of the file, and of a workbook once unpacked
MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000  # of a sheet, filled or not
MAX_LINE = 100_000  # characters

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_A_TABLE = "not a text table or a whole xlsx, xls or ods workbook; save it as CSV"
_REPEATED_CELLS = rb'columns-repeated="(\d+)"(?:[^>]*>\s*<table:table-cell)?[^>]*value-type'
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_lines(path: Path, sheet: str | None, encoding: str | None) -> list[str]:
    """The lines of a text file, or the rows of a sheet with tabs between their cells."""
    try:
        _refuse_large(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size beforehand.
            content = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    _refuse_large(len(content))
    if content.startswith((_ZIP, _XLS)):
        return _workbook_lines(content, sheet)
    if sheet is not None:
        raise InputError("a text file has no sheets; leave out sheet (--sheet)")
    text = _decode(content, encoding).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(_NOT_A_TABLE)
    _refuse_large(rows=text.count("\n"))
    lines = text.replace("\ufeff", "").rstrip("\x1a").split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise InputError(f"a line is longer than the limit of {MAX_LINE:,} characters")
    return lines


def _refuse_large(size: int = 0, rows: int = 0) -> None:
    if size > MAX_BYTES or rows > MAX_ROWS:
        raise InputError(
            f"larger than the limit of {MAX_BYTES // 10**6} MB (unpacked) and {MAX_ROWS:,} rows; "
            "keep only the relaxation of one swimmer"
        )


def _decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or _detect_encoding(content)
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(
            f"not text in {encoding!r}; save it as CSV or xlsx, or give its encoding (--encoding)"
        ) from None


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) / 4:  # digits in UTF-16 have a zero byte each
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode()
    except UnicodeError:
        from charset_normalizer import from_bytes

        # These agree on digits and on µ, so a wrong guess can only misspell a name.
        pages = ["cp1252", "cp1250", "cp1251"]
        matches = from_bytes(content[:65536], cp_isolation=pages)
        return matches[0].encoding if matches else "latin-1"
    return "utf-8"


def _workbook_lines(content: bytes, name: str | None) -> list[str]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        if content.startswith(_ZIP):
            _check_archive(zipfile.ZipFile(io.BytesIO(content)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        named = [title for title in titles if name is None or title.casefold() == name.casefold()]
        if len(named) > 1:  # prefer rows with two numbers, then rows with one
            starts = {title: book.get_sheet_by_name(title).to_python(nrows=1000) for title in named}
            found = ([t for t in named if _has_numbers(starts[t], least)] for least in (2, 1))
            named = next(filter(None, found), named)
        if len(named) != 1:
            choices = ", ".join(map(repr, named or titles))
            raise InputError(f"choose one of the sheets {choices} with sheet (--sheet)")
        sheet = book.get_sheet_by_name(named[0])
        return _sheet_lines(sheet) if sheet.start else []
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # damage raises errors of many kinds, and panics in Rust
        raise InputError(_NOT_A_TABLE) from error


def _sheet_lines(sheet: Any) -> list[str]:
    lines: list[str] = []
    size = 0
    margin = "\t" * sheet.start[1]  # calamine omits empty columns
    above: list = []
    rows: Iterable[list] = chain(sheet.iter_rows(), [[]])
    for row, below in pairwise(rows):
        neighbours = chain(below or above, repeat(""))
        lines.append(margin + "\t".join(map(_cell_text, row, neighbours)))
        above = row
        size += len(lines[-1])
        _refuse_large(size, len(lines))
    return lines


def _cell_text(cell: Any, neighbour: Any) -> str:
    """calamine gives a time of exactly midnight as a bare date."""
    if type(cell) is date and isinstance(neighbour, datetime | time):
        return f"{cell} 00:00:00"
    return re.sub(r"[\t\r\n]", " ", str(cell))


def _has_numbers(rows: list[list], least: int) -> bool:
    return sum(sum(str(cell)[-1:].isdigit() for cell in row[:100]) >= least for row in rows) >= 5


def _check_archive(archive: zipfile.ZipFile) -> None:
    """calamine holds a sheet as a full rectangle, so one stray cell can exhaust the memory."""
    _refuse_large(sum(member.file_size for member in archive.infolist()))
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(_NOT_A_TABLE)
    for xml in map(archive.read, archive.namelist()):
        # xlsx gives each cell's address, and ods counts the rows and cells that repeat.
        letters = re.findall(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', xml)
        widths = [26 ** (len(name) - 1) * (name[0] - 63) for name in set(letters)]
        widths += map(int, re.findall(_REPEATED_CELLS, xml))
        last = re.search(rb'(?s).* r="[A-Z]+(\d+)"[^>]*(?<!/)>', xml) if letters else None
        heights = [int(last[1])] if last else []
        for table in xml.split(b"</table:table>") if widths and not last else ():
            filled = table[: max(table.rfind(b"value-type"), 0)]
            heights.append(sum(map(int, re.findall(rb'rows-repeated="(\d+)"', filled))))
        if max(widths, default=0) * max(heights, default=0) > MAX_CELLS:
            raise InputError(
                f"a sheet spans more than the limit of {MAX_CELLS:,} cells; "
                "delete the cells that lie far from the table"
            )
