"""The default stager."""

from somnolog.methods.default.prepared import Prepared
from somnolog.methods.default.stager import METHOD, DefaultStager

__all__ = ["METHOD", "DefaultStager", "Prepared"]
