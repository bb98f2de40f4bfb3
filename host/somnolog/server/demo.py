"""Something to look at on a new server."""

import tempfile
from pathlib import Path

from sqlalchemy import select

from somnolog.server import accounts, audit, intake
from somnolog.server.clinic import Clinic
from somnolog.server.tables import Account, Role, Study
from somnolog.simulation.playback import simulate
from somnolog.simulation.synthetic import synthetic_night

ACCOUNT = "demo"


def furnish(clinic: Clinic, hours: float = 8) -> str:
    """Add a reviewer and the demo's night, unless they are there. Returns a new token."""
    with clinic.transaction() as db:
        known = db.get(Account, ACCOUNT)
        token = accounts.renew(db, ACCOUNT) if known else accounts.add(db, ACCOUNT, Role.REVIEWER)
        has_night = db.scalar(select(Study.id).where(Study.received_from == ACCOUNT).limit(1))
    if not has_night:
        night = synthetic_night(hours).recording
        with tempfile.TemporaryDirectory() as folder:
            simulate(night, log := Path(folder, f"{night.name}.slog"))
            intake.admit_local(clinic, audit.Actor(ACCOUNT), log)
    return token
