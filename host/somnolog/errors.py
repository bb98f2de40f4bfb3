"""The failures that a user can mend. Each message names the cause, and the remedy if any."""


class SomnologError(Exception):
    """Base of every expected failure. The command line prints its message and exits with 1."""


class UsageError(SomnologError):
    """An option or a combination of arguments is wrong. The command line exits with 2."""


class InputError(SomnologError):
    """A file is missing, damaged, ambiguous, of another kind, or past a stated limit."""


class OutputError(SomnologError):
    """A result cannot be written, or would replace something that must be kept."""


class DeviceError(SomnologError):
    """The recorder cannot be reached, or refuses a request."""


class ModelError(SomnologError):
    """A model cannot be loaded, trained or applied."""
