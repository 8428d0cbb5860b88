"""The names that modules and their contents had in earlier releases, which stay importable."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import PathFinder
from importlib.util import spec_from_loader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MOVED = {
    "beads.contact": "lbm.bodies.contact",
    "beads.motion": "lbm.bodies.motion",
    "beads.springs": "lbm.bodies.springs",
    "beads.state": "lbm.bodies.state",
    "casefile": "model.casefile",
    "compiled": "lbm.engine",
    "compiled.jit": "lbm.engine.jit",
    "compiled.space": "lbm.engine.space",
    "compiled.team": "lbm.engine.threads",
    "compiled.vector": "lbm.engine.simd",
    "files": "io.files",
    "former": "_compat.names",
    "lbm.bounce": "lbm.coupling.bounce_back",
    "lbm.collision": "lbm.fluid.collision",
    "lbm.compiled": "lbm.engine",
    "lbm.compiled.jit": "lbm.engine.jit",
    "lbm.compiled.shelf": "lbm.engine.fluid_steps",
    "lbm.compiled.space": "lbm.engine.space",
    "lbm.compiled.team": "lbm.engine.threads",
    "lbm.compiled.vector": "lbm.engine.simd",
    "lbm.coupling.bounce": "lbm.coupling.bounce_back",
    "lbm.coupling.cover": "lbm.coupling.solid_nodes",
    "lbm.coupling.film": "lbm.coupling.lubrication",
    "lbm.coupling.registers": "lbm.engine.registers",
    "lbm.coupling.surface": "lbm.coupling.boundary",
    "lbm.coupling.sweep": "lbm.engine.strips",
    "lbm.cover": "lbm.coupling.solid_nodes",
    "lbm.fluid.reference": "lbm.reference",
    "lbm.fluid.steps": "lbm.engine.fluid_steps",
    "lbm.fluid.tiles": "lbm.engine.tiles",
    "lbm.lattice": "lbm.fluid.lattice",
    "lbm.loop": "lbm.step",
    "lbm.mirrors": "lbm.coupling.mirrors",
    "lbm.parallel": "lbm.engine.mpi",
    "lbm.parallel.blocks": "lbm.engine.mpi.blocks",
    "lbm.parallel.exchange": "lbm.engine.mpi.exchange",
    "lbm.parallel.owners": "lbm.engine.mpi.owners",
    "lbm.parallel.ranks": "runs.ranks",
    "lbm.parallel.solver": "lbm.engine.mpi.solver",
    "lbm.ranks": "runs.ranks",
    "lbm.stencil": "lbm.fluid.stencil",
    "lbm.symmetry": "model.symmetry",
    "lbm.tiles": "lbm.engine.tiles",
    "measure.cost": "measure",
    "measure.damping": "fit.damping",
    "measure.minimum": "fit.window",
    "measure.oscillation": "fit.oscillation",
    "measure.swimming": "measure",
    "measure.window": "fit.window",
    "paper.assumptions": "_compat.assumptions",
    "paper.convergence": "_compat.convergence",
    "paper.gap": "_compat.gap",
    "paper.study": "_compat.study",
    "paper.variations": "_compat.variations",
    "runs.from_lattice": "lbm.results",
    "runs.grid": "sweeps.grid",
    "runs.ladders": "steady.ladders",
    "runs.models.lbm.ladder": "steady.ladders",
    "runs.netcdf": "model.run",
    "runs.paraview": "io.paraview",
    "runs.run": "model.run",
    "runs.steady": "steady.speed",
    "runs.sweep": "sweeps.sweep",
    "theory.arms": "model.arms",
    "theory.equations": "beads.equations",
    "theory.extra_force": "beads.extra_force",
    "theory.integration": "beads.integration",
    "theory.line": "beads.plain_chain",
    "theory.mobility": "beads.mobility",
    "theory.singularities": "beads.singularities",
    "theory.strokes": "theory.chain",
    "theory.suspension": "beads.space",
    "theory.wall": "beads.wall",
    "validation.rows": "validation",
    "view.pixels": "view.style",
}


def _now_in(home: str, names: str) -> dict[str, str]:
    return {name: f"{home}:{name}" for name in names.split()}


_OF_THE_BEADS = (
    _now_in("model.timeline", "MOST_CYCLES SAMPLES")
    | _now_in("model.axes", "axes_of_motion")
    | _now_in("beads.masses", "TOLERANCE")
    | _now_in("beads.limits", "TOUCHING")
)
# For a module of today: the names that it, or a module that moved into it, no longer holds.
RENAMED = {
    "beads.equations": _now_in("beads.integration", "integrate") | _OF_THE_BEADS,
    "beads.integration": _OF_THE_BEADS,
    "fit.damping": _now_in("measure", "relaxation"),
    "lbm.bodies.contact": _now_in("lbm.bodies.neighbours", "find_near"),
    "lbm.bodies.springs": {"hold_arms": "lbm.bodies.springs:constrain_distances"},
    "lbm.bodies.state": _now_in("lbm.bodies.setup", "MAX_CONTACTS bodies_of failure shares")
    | _now_in("lbm.engine.threads", "CONTACTS HALOS MOTION")
    | {n.upper(): f"lbm.bodies.state:{n}.dtype" for n in ("Bead", "Spring", "World", "Pair")},
    "lbm.coupling.boundary": {
        "COVER": "lbm.coupling.boundary:Surface.dtype",
        "NEARBY": "lbm.coupling.boundary:Node.dtype",
        "make_surface": "lbm.coupling.boundary:make_boundary",
    },
    "lbm.coupling.solid_nodes": {"NEARBY": "lbm.coupling.boundary:Node.dtype"},
    "lbm.engine.fluid_steps": {
        "Shelf": "lbm.engine.fluid_steps:LevelList",
        "shelve": "lbm.engine.fluid_steps:level_list",
    },
    "lbm.engine.simd": {"Vector": "lbm.engine.simd:Lanes"},
    "lbm.engine.space": {"Point": "lbm.engine.space:Vector"},
    "lbm.engine.strips": {
        "Sweep": "lbm.engine.strips:Strips",
        "make_sweep": "lbm.engine.strips:make_strips",
    },
    "lbm.engine.threads": {"seats_for": "lbm.engine.threads:barrier_state"},
    "lbm.fluid": _now_in("lbm.engine.fluid_steps", "advance_fluid update_stage"),
    "lbm.fluid.collision": {"Rule": "lbm.fluid.collision:Coefficients"},
    "lbm.reference": {"step": "lbm.reference:collide_and_stream"},
    "lbm.step": {
        "SAMPLE": "lbm.engine.samples:BeadSample.dtype",
        "ARM_SAMPLE": "lbm.engine.samples:ArmSample.dtype",
    },
    "model.run": {"save": "model.run:Run.save"},
    "paper.cases": _now_in("model.three_sphere", "PARAMETERS"),
    "paper.shipped": {"FOLDER": "paper.shipped:TABLE.parent", "read": "_compat.functions:read"},
    "paper.reproduce": _now_in("_compat.study", "reproduce"),
    "_compat.study": {
        "record_misfit": "fit.damping:Relaxation.record_misfit.fget",
        "ship": "paper.shipped:write",
    },
    "runs.background": _now_in("runs.progress", "Progress reporting")
    | _now_in("runs.limits", "cores"),
    "runs.job": {"checkpoint_interval": "runs.checkpoints:interval"},
    "runs.models.beads": _now_in("steady.ladders", "BeadLadder"),
    "runs.ranks": _now_in("runs.job", "shared_settings"),
    "runs.settling": {"is_pushed": "model.case:Case.pushed.fget"},
    "steady.ladders": {"ladders": "_compat.functions:ladders"},
    "steady.speed": _now_in("steady.waiting", "Effort log measured_at")
    | {"quietly": "_compat.functions:quietly"},
    "view.animation": _now_in("view.flow", "plot_flow plot_streaming"),
    "view.verdict": _now_in("_compat.plots", "plot_radii"),
}


def _former(module: str, name: str) -> Any:
    if name not in RENAMED[module]:
        raise AttributeError(f"module 'swimlib.{module}' has no attribute {name!r}")
    return resolve_name(f"swimlib.{RENAMED[module][name]}")


class _Forwarder(Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        rest = name.removeprefix("swimlib.") if name.startswith("swimlib.") else ""
        if rest in MOVED:
            return spec_from_loader(name, self)
        spec: Any = PathFinder.find_spec(name, path) if rest in RENAMED else None
        if spec:
            spec.loader.create_module = partial(self._with_former_names, rest)
        return spec

    def _with_former_names(self, rest: str, spec: Any) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = partial(_former, rest)
        return module

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.removeprefix("swimlib.")]
        sys.modules[module.__name__] = import_module(f"swimlib.{new}")


def keep_importable() -> None:
    sys.meta_path.insert(0, _Forwarder())
