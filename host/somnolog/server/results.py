"""An analysis's files, put in the store."""

from collections.abc import Mapping

from somnolog.outputs.report.pages import plotly_script
from somnolog.server.store import Store
from somnolog.server.tables import Kept


def keep(store: Store, texts: Mapping[str, str]) -> Kept:
    """The plotting library, which is half of each report, is stored once."""
    return {
        name: [store.add(part.encode(errors="replace")) for part in _parts(text) if part]
        for name, text in texts.items()
    }


def _parts(text: str) -> tuple[str, ...]:
    script = plotly_script()
    at = text.find(script[:200])
    if at < 0 or not text.startswith(script, at):
        return (text,)
    return text[:at], script, text[at + len(script) :]
