"""The errors and the warning that swimlib raises on purpose."""


class SwimlibError(Exception):
    """A failure whose message is meant for the user."""


class InputError(SwimlibError, ValueError):
    """Impossible or ambiguous input. The command line exits with status 2."""


class SimulationError(SwimlibError, RuntimeError):
    """A run that could not finish. The command line exits with status 1."""


class StorageError(SwimlibError, OSError):
    """A file that could not be written. The command line exits with status 1."""


class Stopped(SimulationError):
    """A run that was asked to stop. Its checkpoint is kept."""


class Touch(SimulationError):
    """Beads have touched in a model that has no contact."""


class DoubtWarning(UserWarning):
    """A run that finished, but whose numbers may be off. `Run.notes` has the same words."""


class SweepError(SimulationError):
    """Some cases of a sweep failed. `runs` holds each case's Run, or else its error."""

    def __init__(self, message: str, runs: list) -> None:
        super().__init__(message)
        self.runs = runs
