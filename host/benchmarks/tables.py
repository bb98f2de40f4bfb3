"""Results as Markdown tables, and targets that fail the run when they are missed."""

import sys
from collections.abc import Iterable, Mapping, Sequence


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def hold_to(targets: Mapping[str, object]) -> None:
    """Exit with 1, naming them, if any of the targets is false."""
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit("missed: " + "; ".join(missed))
