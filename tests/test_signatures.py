"""What `help` shows of the public names."""

import inspect
import re

import pytest

import swimlib as sw
from swimlib.model.settings import Settings


def is_ours(thing):
    return callable(thing) and str(getattr(thing, "__module__", "")).startswith("swimlib")


def public():
    """Each function and class, and each class's methods."""
    found = {"Settings": Settings}
    for module in (sw, sw.measure, sw.theory, sw.view, sw.paper):
        for name in getattr(module, "__all__", dir(module)):
            found[f"{module.__name__}.{name}"] = getattr(module, name)
    for name, kind in list(found.items()):
        if inspect.isclass(kind) and is_ours(kind):
            found |= {f"{name}.{each}": inspect.getattr_static(kind, each) for each in dir(kind)}
    found = {name: getattr(thing, "__func__", thing) for name, thing in found.items()}
    return {name: thing for name, thing in found.items() if "._" not in name and is_ours(thing)}


def test_signatures_are_short_and_have_no_private_types():
    texts = {}
    for name, thing in public().items():
        if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
            continue  # a plain exception has no signature
        signature = inspect.signature(thing)
        texts[name] = text = str(signature)
        assert not re.search(r"\._|swimlib\.|typing\.|\.core\.|\.abc\.|Annotated", text), name
        assert len(text) <= min(700, 40 + 60 * len(signature.parameters)), name
    assert "time: 'ArrayLike'" in texts["swimlib.measure.fit_relaxation"]
    assert "radius: float, " in texts["swimlib.Bead"]
    assert "fluid: Fluid = Fluid(), " in texts["swimlib.Case"]
    assert "swimlib.Run.from_arrays" in texts


@pytest.mark.parametrize("kind", [sw.Bead, sw.Spring, sw.Case, Settings])
def test_a_record_s_signature_keeps_its_fields_and_true_defaults(kind):
    parameters = inspect.signature(kind).parameters
    assert list(parameters) == list(kind.model_fields)
    for name, field in kind.model_fields.items():
        expected = inspect.Parameter.empty if field.is_required() else field.default
        assert parameters[name].default == expected
