from . import measure, paper, theory, view
from .errors import (
    DoubtWarning,
    InputError,
    SimulationError,
    Stopped,
    StorageError,
    SweepError,
    SwimlibError,
)
from .model.case import Box, Case, Contact, Fluid
from .model.casefile import load_case, save_case
from .model.run import Run, load
from .model.swarms import swarm
from .model.swimmer import Bead, Spring, Swimmer
from .model.three_sphere import three_sphere
from .runs.simulate import simulate
from .steady.result import SteadySpeed
from .steady.speed import steady_speed
from .sweeps.sweep import sweep
from .tables import fit_file

__version__: str
__all__ = [
    "Bead",
    "Box",
    "Case",
    "Contact",
    "DoubtWarning",
    "Fluid",
    "InputError",
    "Run",
    "SimulationError",
    "Spring",
    "SteadySpeed",
    "Stopped",
    "StorageError",
    "SweepError",
    "SwimlibError",
    "Swimmer",
    "fit_file",
    "load",
    "load_case",
    "measure",
    "paper",
    "save_case",
    "simulate",
    "steady_speed",
    "swarm",
    "sweep",
    "theory",
    "three_sphere",
    "view",
]
