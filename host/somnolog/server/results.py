"""An analysis's files, on their way to the store.

The plotting library is most of a report. So it is stored once, and never travels from a worker
to a server that has the same.
"""

import hashlib
from collections.abc import Mapping
from functools import cache

from somnolog.outputs.report.pages import plotly_script
from somnolog.server.store import Store

Parted = dict[str, list[bytes | None]]  # each file's parts, with None for the library


@cache
def library_checksum() -> str:
    return hashlib.sha256(plotly_script().encode()).hexdigest()


def parted(texts: Mapping[str, str], servers_library: str) -> Parted:
    def parts(text: str) -> list[bytes | None]:
        at = text.find(script[:200]) if servers_library == library_checksum() else -1
        if at < 0 or not text.startswith(script, at):
            return [text.encode(errors="replace")]
        before, after = text[:at], text[at + len(script) :]
        return [before.encode(errors="replace"), None, after.encode(errors="replace")]

    script = plotly_script()
    return {name: parts(text) for name, text in texts.items()}


def keep(store: Store, files: Parted) -> dict[str, list[str]]:
    """Returns the checksums of each file's parts."""
    if not store.path(library := library_checksum()).exists():
        store.add(plotly_script().encode())
    return {
        name: [library if part is None else store.add(part) for part in parts]
        for name, parts in files.items()
    }
