"""The main loop."""

from time import ticks_diff, ticks_ms

from board import Board
from micropython import const

from dock.commands import Commands
from dock.server import Server
from drivers.w25q128 import W25Q128
from formats import ENDING_BUTTON
from recorder.panel import HOLD, TAP, Button, Light
from recorder.recorder import Recorder
from recorder.sensors import Sensors
from recorder.stretch import Stretch
from storage.store import Store

# Polls are 47 to 53 ms apart, and uneven so that the sample clocks see every phase.
_SHORTEST_POLL_MS = const(47)
_POLL_STEPS = const(7)
_IDLE_POLL_MS = const(100)


class Device:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._button = Button(board.button)
        self._light = Light(board.led)
        sensors = Sensors(board)
        store = Store(W25Q128(board.flash_spi, board.flash_select))
        self._recorder = Recorder(board, sensors, store)
        self._commands = Commands(board, sensors, store, self._recorder)
        self._server = Server(board, self._commands)
        self._showing_sensors = False  # a recording that resumes in the night stays dark

    def run(self) -> None:
        """Returns only when the dock asks for the REPL."""
        board = self._board
        recorder = self._recorder
        step = 0
        while not self._commands.wants_repl:
            began = ticks_ms()
            board.watchdog.feed()
            recorder.clock.update()
            if recorder.stretch:
                self._record(recorder.stretch)
            else:
                self._idle()
            step = (step + 3) % _POLL_STEPS
            poll_ms = _SHORTEST_POLL_MS + step if recorder.stretch else _IDLE_POLL_MS
            rest_ms = max(1, poll_ms - ticks_diff(ticks_ms(), began))
            if not board.usb_power():
                board.sleep(rest_ms)
            elif board.serial_ready(rest_ms):
                self._server.serve()

    def _idle(self) -> None:
        if self._button.poll() != HOLD and not self._recorder.timed_start_is_due():
            return
        if self._recorder.can_start(False):
            self._light.on()
            self._recorder.start(False)
            self._showing_sensors = True
        else:
            self._light.show_refusal()

    def _record(self, stretch: Stretch) -> None:
        ending = stretch.poll()
        press = self._button.poll()
        if press == TAP:
            stretch.mark(self._button.held_ms)
        if ending or press == HOLD:
            self._recorder.stop(ending or ENDING_BUTTON)
            self._showing_sensors = False
            self._light.off()
            if not ending:
                self._light.show_stopped()
        elif self._showing_sensors:
            elapsed_ms = stretch.clock.now() >> 4
            self._showing_sensors = self._light.show_sensors(elapsed_ms, stretch.journal.causes)
