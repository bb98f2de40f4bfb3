"""Hypnograms as labs export them."""

from os import PathLike
from pathlib import Path

from somnolog.errors import InputError
from somnolog.readers.kinds import Kind, kind_of
from somnolog.readers.options import ReadOptions
from somnolog.readers.scoring import annotated, rows
from somnolog.readers.scoring.spans import Scoring, aligned

__all__ = ["Scoring", "aligned", "read_scoring"]

_READERS = {
    Kind.EDF: annotated.from_edf,
    Kind.WFDB_ANNOTATIONS: annotated.from_wfdb,
    Kind.XML: annotated.from_xml,
    Kind.TABLE: rows.from_table,
}


def read_scoring(path: str | PathLike[str], options: ReadOptions | None = None) -> Scoring:
    """Read EDF+ or WFDB annotations, NSRR or Profusion XML, or a text table."""
    path = Path(path)
    if (kind := kind_of(path)) not in _READERS:
        raise InputError(f"{path} is a recording, and holds no sleep stages")
    return _READERS[kind](path, options or ReadOptions())
