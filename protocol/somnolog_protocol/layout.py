"""`struct` formats and numpy types, derived from the construct definitions."""

from typing import Any

import construct as c
import numpy as np


def pack_format(struct: Any) -> str:
    """The format for `struct.pack`. A nested structure, array or text is one field of bytes."""
    fields = (field.subcon for field in struct.subcons)
    return "<" + "".join(
        field.fmtstr[1] if isinstance(field, c.FormatField) else f"{field.sizeof()}s"
        for field in fields
    )


def dtype(definition: Any) -> np.dtype[Any]:
    """The numpy type with the same bytes as a definition of fixed size."""
    if isinstance(definition, c.Struct):
        fields: Any = definition.subcons
        return np.dtype([(field.name, dtype(field.subcon)) for field in fields])
    if isinstance(definition, c.Array):
        return np.dtype((dtype(definition.subcon), definition.count))  # pyright: ignore
    if isinstance(definition, c.FormatField):
        signed = definition.fmtstr[1].islower()
        return np.dtype(f"<{'i' if signed else 'u'}{definition.length}")
    return np.dtype(f"S{definition.sizeof()}")
