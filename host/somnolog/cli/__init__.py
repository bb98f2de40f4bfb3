"""The `somnolog` command. Commands import the library only when they run, so help is instant."""

import importlib
import importlib.util
import sys

import typer

from somnolog import progress
from somnolog.cli.console import complain
from somnolog.errors import SomnologError, UsageError

_COMMANDS = {
    "demo": "demo",
    "simulate": "simulate",
    "install": "install",
    "status": "dock",
    "arm": "dock",
    "pull": "dock",
    "erase": "dock",
    "analyze": "analyze",
    "export": "export",
    "compare": "compare",
    "sleepiness": "sleepiness",
    "train": "training",
    "evaluate": "training",
}

app = typer.Typer(
    help="An open home sleep test.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(lambda: None)
for _name, _module in _COMMANDS.items():
    if importlib.util.find_spec(f"somnolog.cli.{_module}"):
        app.command()(getattr(importlib.import_module(f"somnolog.cli.{_module}"), _name))


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 0 on success, 1 on failure and 2 on wrong usage."""
    try:
        with progress.shown():
            app(arguments, prog_name="somnolog")
    except SomnologError as error:
        complain(error)
        sys.exit(2 if isinstance(error, UsageError) else 1)
