"""The shipped ensemble as a starting point, and whom it has learnt from."""

import functools

from somnolog.learning.model import Model
from somnolog.methods.default.fingerprints import fingerprint, recognised
from somnolog.methods.default.prepared import Prepared


@functools.cache
def shipped_model() -> Model:
    return Model.shipped("default")


def known_subjects(night: Prepared) -> frozenset[str]:
    """Those of the shipped model whose night this is. None, if it is new."""
    return _known_subjects(fingerprint(night))


@functools.lru_cache(maxsize=4096)
def _known_subjects(text: str) -> frozenset[str]:
    return recognised(text, shipped_model().parameters["fingerprints"])
