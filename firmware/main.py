"""Runs at power-up. Whatever goes wrong, it starts again."""

import micropython

# Byte 0x03 is data. This comes before any branch, which is where MicroPython would act on one.
micropython.kbd_intr(-1)

from board import Board  # noqa: E402

_MOST_FAILED_STARTS = 3


def main() -> None:
    board = Board()
    try:
        from recorder.device import Device

        Device(board).run()
    except Exception as error:
        on_crash(board, error)
    board.release()


def on_crash(board: Board, error: Exception) -> None:
    """Restart, and an unfinished recording resumes. But let an install mend what cannot start."""
    try:
        from recorder import crashes

        board.watchdog.feed()
        crashes.tidy_up(board, error)
    except Exception:
        pass
    if board.failed_starts < _MOST_FAILED_STARTS or not board.usb_power():
        board.restart()
    print(repr(error))


if __name__ == "__main__":
    main()
