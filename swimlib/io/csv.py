"""A table as CSV that states its units, and that a spreadsheet cannot take for formulas."""

from typing import Any

import pandas as pd

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame, units: str, digits: int | None = None) -> str:
    """The last column has the `units`."""
    safe = table.assign(units=units).rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    return safe.to_csv(index=False, float_format=digits and f"%.{digits}g", lineterminator="\n")


def _as_text(cell: Any) -> Any:
    """Spreadsheets take a leading apostrophe as the mark of a text."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_STARTS_A_FORMULA) else cell
