"""Slowing down whoever keeps giving wrong tokens."""

from time import monotonic

_FREE_TRIES = 5
_LONGEST_PAUSE_S = 2
_LONGEST_BAR_S = 300
_FORGOTTEN_S = 900
_MOST_ADDRESSES = 10_000


class Throttle:
    """Counts failures by address. It belongs to the event loop, and so needs no lock."""

    def __init__(self) -> None:
        self._failures: dict[str, tuple[int, float]] = {}  # how many, and the time of the last

    def fail(self, address: str) -> float:
        """Returns the seconds for which to hold back the answer."""
        count, last = self._failures.pop(address, (0, 0.0))
        count = 1 + (count if monotonic() - last < _FORGOTTEN_S else 0)
        self._failures[address] = count, monotonic()
        if len(self._failures) > _MOST_ADDRESSES:
            del self._failures[next(iter(self._failures))]
        return min(0.1 * count, _LONGEST_PAUSE_S)

    def barred_s(self, address: str) -> float:
        """How long until it may try again. After the free tries, that doubles with each."""
        count, last = self._failures.get(address, (0, 0.0))
        if count < _FREE_TRIES:
            return 0
        bar_s = min(2 << min(count - _FREE_TRIES, 10), _LONGEST_BAR_S)
        return max(0, last + bar_s - monotonic())
