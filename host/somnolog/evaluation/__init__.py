"""Training and honest validation of any method on scored nights."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from somnolog.evaluation.summary import evaluate, summarise
    from somnolog.evaluation.training import Trial, cross_validate, load_examples, train

__all__ = ["Trial", "cross_validate", "evaluate", "load_examples", "summarise", "train"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `metrics` is to be had without the readers."""
    if name not in __all__:
        raise AttributeError(name)
    module = "summary" if name in ("evaluate", "summarise") else "training"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
