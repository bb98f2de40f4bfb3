"""WO 2009/144598: light against deep sleep, from pulse amplitude and intervals."""

from somnolog.methods.pulse_depth.stager import METHOD, REACH, PulseDepth

__all__ = ["METHOD", "REACH", "PulseDepth"]
