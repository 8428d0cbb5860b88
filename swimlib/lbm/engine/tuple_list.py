"""A list of like tuples for compiled code, which need not be compiled anew for each length."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from swimlib.lbm.engine.jit import entry
from swimlib.lbm.engine.simd import TUPLE_WORDS, write_tuple


class TupleList(NamedTuple):
    """It only points to the items' arrays, so whoever made it must keep the items."""

    first: Any
    rows: np.ndarray  # read_tuple(rows[n], first) is item n


@entry
def _put(row: np.ndarray, item: tuple, first: tuple) -> None:
    write_tuple(row, (first, item)[len(row) // TUPLE_WORDS])  # only like items have an index


def tuple_list(items: Sequence[tuple]) -> TupleList:
    rows = np.zeros((len(items), TUPLE_WORDS), np.int64)
    for row, item in zip(rows, items, strict=True):
        _put(row, item, items[0])
    return TupleList(items[0], rows)
