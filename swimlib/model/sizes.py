"""The largest sizes that a user may ask for. They lie above what people bring, and below what
would take minutes or all the memory before anything is said."""

from swimlib.errors import InputError

MOST = {
    "beads in a case": 1_000_000,
    "beads in a swimmer": 10_000,
    "swimmers": 200_000,
    "beads on the fitted mesh": 200,
    "beads in the bead equations": 5_000,
    "points of a waveform": 10_000,
    "harmonics": 32,
    "snapshots": 10_000,
    "points of a sweep": 100_000,
}


def refuse_beyond(what: str, count: int, cure: str = "") -> None:
    if count > MOST[what]:
        raise InputError(
            f"{count:,} {what} are more than the limit of {MOST[what]:,}" + f"; {cure}" * bool(cure)
        )
