"""Runs at power-up."""

import machine
from board import Board

from recorder.device import Device


def main() -> None:
    board = Board()
    try:
        Device(board).run()
    except Exception:
        if not board.usb_power():
            machine.reset()  # an unfinished recording resumes
        raise
    finally:
        board.release()


if __name__ == "__main__":
    main()
