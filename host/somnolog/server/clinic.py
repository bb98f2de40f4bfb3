"""A clinic's data: the database, and the folder of files."""

import threading
from pathlib import Path
from typing import Self

from sqlalchemy.orm import Session, sessionmaker

from somnolog.errors import SomnologError
from somnolog.server.database import open_database
from somnolog.server.store import Store
from somnolog.server.tables import Study


class NotFoundError(SomnologError):
    """There is no such study, or it has no such file."""


class ConflictError(SomnologError):
    """The study is no longer as the request supposes."""


class Clinic:
    """`with clinic.transaction() as db` commits at its end. `arrival` wakes the analysis."""

    def __init__(self, folder: Path, database: str | None = None) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder = folder.resolve()
        self.scratch = self.folder / "somnolog-scratch"  # it is emptied, so no one else's name
        self.scratch.mkdir(mode=0o700, exist_ok=True)
        self.store = Store(self.folder)
        self.engine = open_database(self.folder, database)
        self.transaction = sessionmaker(self.engine, expire_on_commit=False).begin
        self.arrival = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.engine.dispose()


def find_study(db: Session, study_id: int) -> Study:
    if not (0 < study_id < 2**31 and (study := db.get(Study, study_id))):
        raise NotFoundError(f"there is no study {study_id}")
    return study
