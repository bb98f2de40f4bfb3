"""Measures of a series, each for many windows at once: a row is a window."""
