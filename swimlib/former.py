"""The names that modules had in earlier releases, which stay importable."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.util import spec_from_loader
from typing import Any

MOVED = {
    "beads": "lbm.bodies",
    "beads.contact": "lbm.bodies.contact",
    "beads.equations": "theory.integration",
    "beads.motion": "lbm.bodies.motion",
    "beads.springs": "lbm.bodies.springs",
    "beads.state": "lbm.bodies.state",
    "casefile": "model.casefile",
    "compiled": "lbm.compiled",
    "compiled.jit": "lbm.compiled.jit",
    "compiled.space": "lbm.compiled.space",
    "compiled.team": "lbm.compiled.team",
    "compiled.vector": "lbm.compiled.vector",
    "files": "io.files",
    "lbm.bounce": "lbm.coupling.bounce",
    "lbm.collision": "lbm.fluid.collision",
    "lbm.cover": "lbm.coupling.cover",
    "lbm.lattice": "lbm.fluid.lattice",
    "lbm.loop": "lbm.step",
    "lbm.mirrors": "lbm.coupling.mirrors",
    "lbm.parallel.ranks": "runs.ranks",
    "lbm.ranks": "runs.ranks",
    "lbm.reference": "lbm.fluid.reference",
    "lbm.stencil": "lbm.fluid.stencil",
    "lbm.tiles": "lbm.fluid.tiles",
    "measure.cost": "measure",
    "measure.damping": "fit.damping",
    "measure.minimum": "fit.window",
    "measure.oscillation": "fit.oscillation",
    "measure.swimming": "measure",
    "measure.window": "fit.window",
    "runs.from_lattice": "lbm.results",
    "runs.netcdf": "model.run",
    "runs.paraview": "io.paraview",
    "runs.run": "model.run",
    "theory.strokes": "theory.chain",
    "validation.rows": "validation",
    "view.pixels": "view.style",
}


class _Forwarder(Loader):
    def find_spec(self, name: str, *_: Any) -> Any:
        package, _dot, rest = name.partition(".")
        return spec_from_loader(name, self) if package == "swimlib" and rest in MOVED else None

    def exec_module(self, module: Any) -> None:
        new = MOVED[module.__name__.removeprefix("swimlib.")]
        sys.modules[module.__name__] = import_module(f"swimlib.{new}")


def keep_importable() -> None:
    sys.meta_path.insert(0, _Forwarder())
