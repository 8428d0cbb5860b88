"""Users' tables: from a file, as people save it, to a relaxation fit."""

from swimlib.tables.fit import fit_file

__all__ = ["fit_file"]
