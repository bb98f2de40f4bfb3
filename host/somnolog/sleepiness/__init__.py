"""Sleepiness through a waking recording (WO 2009/024273). No model ships, for want of labels."""

from somnolog.sleepiness.estimators import ESTIMATORS, estimate

__all__ = ["ESTIMATORS", "estimate"]
