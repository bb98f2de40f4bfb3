"""Which kind of file this is."""

import re
from enum import Enum, auto
from pathlib import Path

from somnolog.basics.paths import stem
from somnolog.errors import InputError
from somnolog.readers.files import decoded, read_bytes

_HEAD_BYTES = 4096
_EDF = re.compile(rb"(0 {7}|\xffBIOSEMI).{160}..[.:/ ]..[.:/ ]", re.DOTALL)
_ANNOTATION_SUFFIXES = (".atr", ".ecg", ".qrs", ".qrsc", ".st", ".ann", ".wqrs", ".xqrs", ".hyp")
_STRANGERS = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Office file; save it as CSV",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


class Kind(Enum):
    LOG = auto()
    EDF = auto()
    WFDB_HEADER = auto()
    WFDB_ANNOTATIONS = auto()
    TABLE = auto()
    XML = auto()


def kind_of(path: Path) -> Kind:
    head = read_bytes(path, head=_HEAD_BYTES)
    suffix = suffix_of(path)
    if _EDF.match(head):
        return Kind.EDF
    for magic, what in _STRANGERS.items():
        if head.startswith(magic):
            raise InputError(f"{path} is not a recording or a Somnolog log: it is {what}")
    if suffix == ".slog" or re.match(rb"SL[\x01-\x08][\x01-\x08]", head):
        return Kind.LOG
    if suffix in (".edf", ".bdf"):
        raise InputError(f"{path} is not an EDF file: it lacks EDF's header")
    if suffix == ".hea":
        return Kind.WFDB_HEADER
    header = path.with_name(f"{stem(path)}.hea")
    if suffix in (".dat", ".mat") and header.is_file():
        raise InputError(f"{path} holds bare samples; give its WFDB header, {header.name}, instead")
    if (text := decoded(head)) is not None:
        return Kind.XML if text.lstrip().startswith("<") else Kind.TABLE
    if suffix in _ANNOTATION_SUFFIXES or header.is_file():
        return Kind.WFDB_ANNOTATIONS
    raise InputError(f"{path} is not a Somnolog log, an EDF or WFDB file, or a text table")


def suffix_of(path: Path) -> str:
    """In lower case, and under any `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix
