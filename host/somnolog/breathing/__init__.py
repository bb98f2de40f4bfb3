"""The screen for disturbed breathing, and a night's breathing indices."""
