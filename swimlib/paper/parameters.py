"""The parameters that papermill gives a notebook."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

from swimlib.model.part import refuse_unknown

_ASSIGNED = re.compile(r"^(\w+) = ", re.MULTILINE)
_RETIRED = ("error_bars",)  # scripts for earlier releases set it, to no effect


def check_parameters(variables: dict[str, Any]) -> None:
    """Refuse a misspelt parameter, of which papermill only warns. Pass a notebook's `globals()`."""
    cells = variables.get("In", [])
    for defaults, cell in pairwise(cells):
        if cell.startswith("# Parameters\n"):
            given = [name for name in _ASSIGNED.findall(cell) if name not in _RETIRED]
            refuse_unknown(dict.fromkeys(given), _ASSIGNED.findall(defaults))
