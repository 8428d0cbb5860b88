"""A record's signature as `help` prints it: plain types, without their units and bounds."""

import inspect
import re
from types import SimpleNamespace
from typing import get_type_hints

from pydantic import BaseModel


class _Brief(inspect.Parameter):
    """Only the text is short. The annotation and the default stay true, for tools to read."""

    def __str__(self) -> str:
        if self.kind is not self.KEYWORD_ONLY or isinstance(self.annotation, str):
            return super().__str__()
        hints = get_type_hints(SimpleNamespace(__annotations__={"bare": self.annotation}))
        kind = re.sub(r"\b(\w+\.)+", "", inspect.formatannotation(hints["bare"]))
        kind = re.sub(r"(Literal\[[^]]*\])(, \1)+", r"\1, ...", kind)
        default = repr(self.default)
        if isinstance(self.default, BaseModel) and not self.default.model_fields_set:
            default = f"{type(self.default).__name__}()"
        return f"{self.name}: {kind}" + f" = {default}" * (self.default is not self.empty)


def brief(signature: inspect.Signature) -> inspect.Signature:
    return inspect.Signature(
        [
            _Brief(each.name, each.kind, default=each.default, annotation=each.annotation)
            for each in signature.parameters.values()
        ]
    )
