"""How commands speak: results on standard output, everything else on standard error."""

import sys


def say(message: object) -> None:
    print(message, flush=True)


def warn(message: object) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)


def complain(message: object) -> None:
    print(f"error: {message}", file=sys.stderr, flush=True)


def note(message: object) -> None:
    print(message, file=sys.stderr, flush=True)
