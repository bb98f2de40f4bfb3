"""The two links to the host: the serial port, and the pipe that carries scripts."""

import json
import select
import sys

from sim.timeline import Timeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_READY = ((None, select.POLLIN),)


class Link:
    """Stands in for the `select` module.

    Time runs freely while there is a script. Without one it stands still, so that a log's bytes do
    not depend on the host's speed; or, with a `pace`, it runs so many times faster than real time.
    """

    POLLIN = select.POLLIN

    def __init__(self, timeline: Timeline, script_fd: int, report: "Callable[[], dict]") -> None:
        """`report` makes the answer that the host gets when a script has run out."""
        self.pace = 0
        self._report = report
        self._owes_report = False
        self._timeline = timeline
        self._scripts = open(script_fd, "rb", 0)  # noqa: SIM115
        self._serial = select.poll()
        self._serial.register(sys.stdin, select.POLLIN)
        self._either = select.poll()
        self._either.register(sys.stdin, select.POLLIN)
        self._either.register(self._scripts, select.POLLIN)

    def poll(self) -> "Link":
        return self

    def register(self, stream: object, events: int) -> None:
        pass

    def ipoll(self, timeout_ms: int) -> tuple:
        timeline = self._timeline
        if not timeout_ms:
            return _READY if self._serial.poll(0) else ()
        if not timeline.script:
            self.answer()
        if timeline.script or not self._either.poll(timeout_ms // self.pace if self.pace else -1):
            timeline.advance(1000 * timeout_ms)
        elif self._serial.poll(0):
            return _READY
        else:
            self.receive_script()
        return ()

    def receive_script(self) -> None:
        self.answer()
        line = self._scripts.readline()
        if not line:
            raise SystemExit
        self._timeline.schedule(json.loads(line))
        self._owes_report = True

    def discard_input(self) -> None:
        while self._serial.poll(0) and sys.stdin.buffer.read(1):
            pass

    def answer(self) -> None:
        """Report, if a script has run out since the last time."""
        if self._owes_report:
            self._owes_report = False
            tell(self._report())


def tell(message: dict) -> None:
    print(json.dumps(message), file=sys.stderr)
