"""Every feature of every method: the `GROUPS` of each module in this package."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

from somnolog import features
from somnolog.features.table import FeatureGroup, FeatureTable, tabulate

if TYPE_CHECKING:
    from somnolog.night import Night


def all_groups() -> list[FeatureGroup]:
    modules = (
        importlib.import_module(f"{features.__name__}.{found.name}")
        for found in pkgutil.iter_modules(features.__path__)
    )
    groups = (group for module in modules for group in getattr(module, "GROUPS", ()))
    return list(dict.fromkeys(groups))


def all_features(night: "Night") -> FeatureTable:
    """All features by name. Those that the night's signals cannot support are NaN."""
    return tabulate(night, all_groups())
