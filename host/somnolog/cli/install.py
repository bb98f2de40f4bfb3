"""`somnolog install`."""

from somnolog.cli import options as o
from somnolog.cli.console import say


def install(port: o.Port = None) -> None:
    """Put the firmware on a board that runs MicroPython."""
    from somnolog.dock.install import install

    say(f"Installed on {install(port)}. Recordings are kept; arm it again before use.")
