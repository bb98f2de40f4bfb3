"""The default stager."""

from somnolog.methods.default.chain_stager import METHOD, DefaultStager, Prepared

__all__ = ["METHOD", "DefaultStager", "Prepared"]
