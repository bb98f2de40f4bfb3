"""The recorder's own log."""

from somnolog.readers.slog.reader import read_slog

__all__ = ["read_slog"]
