"""Filters and measures of a series, mostly for many windows at once: a row is a window."""
