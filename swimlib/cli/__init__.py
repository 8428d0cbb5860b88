"""The command line. Commands import what they need when they run, so that each starts quickly."""

import gc
import logging
import os
import sys
import warnings
from typing import Annotated

import typer

from swimlib import __version__
from swimlib.cli import cases, encoding, fit, mpi, suite
from swimlib.errors import InputError, SwimlibError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for command in (cases.theory, cases.run, cases.speed, cases.sweep, cases.export, fit.fit):
    app.command()(command)
for command in (suite.reproduce, suite.validate, suite.ship, suite.notebooks):
    app.command()(command)
app.command("map")(suite.map_claims)


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """The three-sphere microswimmer with inertia: theory, simulation and the paper's figures."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"swimlib {__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> None:
    """Exit with 2 for bad input, 1 for a failed run or write, and 130 for Ctrl-C."""
    gc.set_threshold(100_000)  # or the large imports are searched for garbage again and again
    encoding.spell_out_what_cannot_be_encoded()
    log = logging.getLogger("swimlib")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    warnings.formatwarning = lambda message, *_, **__: f"note: {message}\n"
    try:
        status = app(standalone_mode=False)
    except SwimlibError as error:
        mpi.fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        mpi.fail("out of memory; lower the scale, the box or the snapshots", 1)
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except Exception as error:
        if hasattr(error, "format_message"):  # typer's own complaint about the arguments
            mpi.fail(error.format_message(), 2)
        if not mpi.launched():
            raise
        mpi.fail(f"{type(error).__name__}: {error}", 1)
    if status == 130:
        print("\ninterrupted; the same command goes on from what is stored", file=sys.stderr)
        os._exit(130)  # a compiler may still be at work, and need not be waited for
    gc.freeze()  # and once more on the way out
    sys.exit(status)
