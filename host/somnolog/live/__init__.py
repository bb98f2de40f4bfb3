"""The stager that runs on the device: a reference in the same integers, and its training."""

from somnolog.live.reference import Coefficients, live_stages

__all__ = ["Coefficients", "live_stages"]
