"""How the central case changes with the lattice's scale and with the size of the box."""

import numpy as np
import pandas as pd

from swimlib._compat.study import Study
from swimlib.paper import shipped

QUANTITIES = ["velocity", "d1", "d2", "r_eff"]
# The boundary scheme is of second order, and the images of a force-free swimmer fall as L⁻³.
_SCALE_ORDER, _BOX_ORDER = 2, 3


def over_scales(study: Study) -> pd.DataFrame:
    """Five scales in open fluid, and the limit of q = q∞ + c / scale²."""
    tasks = {scale: shipped.task(scale=scale) for scale in shipped.SCALES}
    return _extrapolated(study, tasks, _SCALE_ORDER).rename_axis("scale")


def over_boxes(study: Study) -> pd.DataFrame:
    """Three widths at scale 0.5, and the limit of q = q∞ + c / width³."""
    tasks = {width: shipped.task(scale=shipped.SCALES[0], width=width) for width in shipped.WIDTHS}
    return _extrapolated(study, tasks, _BOX_ORDER).rename_axis("width")


def _extrapolated(study: Study, tasks: dict, order: int) -> pd.DataFrame:
    table = study.lattice_rows(list(tasks.values()))[QUANTITIES]
    table = table.set_axis(np.array(list(tasks), float))
    table.loc[np.inf] = np.polyfit(table.index.to_numpy() ** -order, table.to_numpy(), 1)[1]
    return table
