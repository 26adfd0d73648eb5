"""The `mas` command: finds the subcommand, and turns every ending into an exit status."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn, TextIO

import click

from mas.model.errors import InputError
from mas.runs import THREAD_LIMITS
from mas.version import VERSION

# name: (module of mas.cli that defines `command`, its line in --help)
COMMANDS = {
    "new": ("new", "Write a working model from a template."),
    "import": ("importing", "Convert another program's files to a model."),
    "check": ("check", "Validate and summarise a model, without fitting."),
    "derive": ("derive", "Work out partial F, or the allowed moves, from data."),
    "fit": ("fit", "Fit a model, with covariance and standard errors."),
    "project": ("project", "Project a fit under a harvest or a control rule."),
    "mse": ("mse", "Test management procedures in a closed loop."),
    "simulate": ("simulate", "Draw data from a model or a fit."),
    "mcmc": ("mcmc", "Sample the posterior."),
    "bootstrap": ("bootstrap", "Refit to data drawn about a fit, for percentile intervals."),
    "selftest": ("selftest", "Refit simulated data, and report bias and coverage."),
    "diagnose": ("diagnose", "Run the usual tests of a fit, with a verdict on each."),
    "retro": ("retro", "Refit without the last years: Mohn's rho and hindcast skill."),
    "profile": ("profile", "Profile the objective over a parameter or a quantity."),
    "jitter": ("jitter", "Refit from random starts."),
    "crossval": ("crossval", "Refit without each year's data, or each data set."),
    "reweight": ("reweight", "Tune the weights of the data, and the bias ramp."),
    "grid": ("grid", "Fit every crossing of some alternatives."),
    "compare": ("compare", "Set fits side by side."),
    "ensemble": ("ensemble", "Average several models."),
    "merge": ("merge", "Join the shards of a command."),
    "warm": ("warm", "Compile ahead of time."),
    "report": ("report", "Write results as one HTML page, with figures."),
    "show": ("show", "Summarise a result, or print one of its arrays."),
    "export": ("export", "Write a result as tidy CSV tables."),
    "schema": ("schema", "Print the JSON Schema of the model file."),
}
DONE, FAULT, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130
_signals: list[int] = []  # those received


class LazyGroup(click.Group):
    """Imports only the subcommand that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return import_module(f"mas.cli.{COMMANDS[name][0]}").command if name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # as in `mas show fit.h5 | head`
            _silence(sys.stdout)
            return DONE


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="mas")
def mas() -> None:
    """Metapopulation Assessment System: fish stock assessment.

    Exit status: 0 done, 2 bad input, 3 did not converge, 130 interrupted, 1 a fault in mas.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line. A subcommand may return its exit status."""
    try:
        return mas.main(arguments, "mas", standalone_mode=False) or DONE
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        return _fail(BAD_INPUT, *(f"error: {problem}" for problem in error.problems))
    except (click.Abort, KeyboardInterrupt):
        return _fail(INTERRUPTED, "Interrupted.")
    except MemoryError as error:
        return _fail(BAD_INPUT, f"error: not enough memory ({str(error) or 'none is left'})")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(BAD_INPUT, f"error: {place}{error.strerror or error}")
    except Exception as error:
        if _signals:  # an import or a library's callback turned the interruption into this
            return _fail(INTERRUPTED, "Interrupted.")
        import traceback

        last = f"This is a fault in mas {VERSION}; please report it. {error!r}"
        return _fail(FAULT, traceback.format_exc(), last)


def _fail(status: int, *lines: str) -> int:
    with suppress(OSError):  # the log may be on the disk that is full
        click.echo("\n".join(lines), err=True)
    return status


def _silence(stream: TextIO) -> None:
    """Python would try again to write what is left as it ends, and fail with a status of 120."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _interrupt(number: int, _: object) -> NoReturn:
    _signals.append(number)
    raise KeyboardInterrupt


def _unraisable(event: Any) -> None:
    """Python drops an exception in a finaliser, so an interruption there is sent again."""
    if event.exc_type is KeyboardInterrupt and _signals:
        from threading import Timer

        Timer(0.01, signal.raise_signal, _signals[-1:]).start()
    else:
        sys.__unraisablehook__(event)


def main() -> NoReturn:
    for name in THREAD_LIMITS:  # before NumPy starts its threads
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):  # a name that the console cannot show is no error
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    endings = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    for number in endings:
        signal.signal(number, _interrupt)
    sys.unraisablehook = _unraisable
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    status = run()
    for number in endings:  # there is nothing left to interrupt
        signal.signal(number, signal.SIG_IGN)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            _silence(stream)
    if status == INTERRUPTED:
        # After an interruption within an exec, as in making a dataclass, `python -m` would end by
        # SIGINT and not with this status.
        os._exit(status)
    gc.freeze()  # nor is there any need to collect them on the way out
    sys.exit(status)
