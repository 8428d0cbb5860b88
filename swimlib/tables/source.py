"""A file's lines of text, whatever its encoding, and a workbook's sheet as such lines."""

import codecs
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from swimlib.errors import InputError

MAX_BYTES = 200_000_000  # of the file, and of a workbook once unpacked
MAX_ROWS = 2_000_000
MAX_LINE = 100_000  # characters

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_A_TABLE = "not a text table or an xlsx workbook; save it as CSV or xlsx"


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
    if content.startswith(b"PK\x03\x04"):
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


def _workbook_lines(content: bytes, sheet: str | None) -> list[str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _refuse_large(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and charts that it drops
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _sheet_lines(_choose_sheet(book.worksheets, sheet))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises errors of many kinds
        raise InputError(_NOT_A_TABLE) from error


def _choose_sheet(sheets: list[Any], name: str | None) -> Any:
    """The sheet of that name, or else the only one that has rows of numbers."""
    if name is None:
        found = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == name.casefold()]
    if len(found) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in found or sheets)
        raise InputError(f"choose one of the sheets {titles} with sheet (--sheet)")
    return found[0]


def _has_numbers(sheet: Any) -> bool:
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=1000, max_col=100, values_only=True)
    return sum(sum(str(cell)[-1:].isdigit() for cell in row) >= 2 for row in rows) >= 5


def _sheet_lines(sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells = ("" if cell is None else re.sub(r"[\t\r\n]", " ", str(cell)) for cell in row)
        lines.append("\t".join(cells))
        size += len(lines[-1])
        _refuse_large(size, len(lines))
    return lines
