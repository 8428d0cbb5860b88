"""The errors that swimlib raises on purpose."""


class SwimlibError(Exception):
    """A failure whose message is meant for the user."""


class InputError(SwimlibError, ValueError):
    """Impossible or ambiguous input. The command line exits with status 2."""


class SimulationError(SwimlibError, RuntimeError):
    """A run that could not finish. The command line exits with status 1."""


class StorageError(SwimlibError, OSError):
    """A file that could not be written. The command line exits with status 1."""
