"""A night as it is reported: its analysis, statistics and quality, and comparisons."""
