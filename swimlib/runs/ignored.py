"""Telling the user of choices that their model ignores.

This goes to the log and is no warning, since some programs turn every warning into an error.
"""

import logging
from collections.abc import Iterable
from functools import cache

from swimlib.model.settings import Settings
from swimlib.model.traits import TRAITS


def tell(runs: Iterable[Settings], **asked: bool) -> None:
    """One note for each model. `asked` says which other keywords of `simulate` were given."""
    chosen: dict[str, set[str]] = {}
    for settings in runs:
        names = chosen.setdefault(settings.model, set(filter(asked.get, asked)))
        names.update(settings.model_dump(exclude_defaults=True))
    optional = {name for traits in TRAITS.values() for name in traits.uses}
    for model, names in chosen.items():
        traits = TRAITS[model]
        if ignored := ", ".join(sorted(names & optional - set(traits.uses))):
            _once(f"note: {traits.subject} {traits.verb('ignore')} what you gave for {ignored}")


@cache
def _once(note: str) -> None:
    """In a process, or a loop over `simulate` would fill the screen."""
    logging.getLogger("swimlib").warning(note)
