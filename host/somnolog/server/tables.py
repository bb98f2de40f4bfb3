"""The database's tables. A change here takes a script in `migrations/versions`."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, ForeignKey, MetaData, Text, cast, func
from sqlalchemy.orm import DeclarativeBase, Mapped, column_property, mapped_column

Kept = dict[str, list[str]]  # files by name, each as the checksums of its parts in the store


class Role(StrEnum):
    CONSOLE = "console"
    REVIEWER = "reviewer"


class State(StrEnum):
    RECEIVED = "received"
    ANALYSED = "analysed"
    FAILED = "failed"
    SIGNED = "signed"


def now() -> datetime:
    """Times are stored in UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


class Table(DeclarativeBase):
    metadata = MetaData(  # SQLite can only alter a constraint that has a name
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {str: Text, Kept: JSON, dict[str, Any]: JSON}  # noqa: RUF012


class Account(Table):
    """It is never deleted, so that its name means one person for good. Revoked, it has no token."""

    __tablename__ = "accounts"

    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    token_hash: Mapped[str | None] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)


class SignIn(Table):
    __tablename__ = "sign_ins"

    cookie_hash: Mapped[str] = mapped_column(primary_key=True)
    account: Mapped[str] = mapped_column(ForeignKey(Account.name))
    expires_at: Mapped[datetime]


class Study(Table):
    """A night. Those in the state `received` are the queue of the analysis."""

    __tablename__ = "studies"

    id: Mapped[int] = mapped_column(primary_key=True)
    fingerprint: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    state: Mapped[str] = mapped_column(default=State.RECEIVED, index=True)
    revision: Mapped[int] = mapped_column(default=0)  # every change names the one it builds on
    received_at: Mapped[datetime] = mapped_column(default=now)
    received_on: Mapped[str] = column_property(cast(func.date(received_at), Text))
    received_from: Mapped[str] = mapped_column(ForeignKey(Account.name))
    error: Mapped[str | None]
    signed_at: Mapped[datetime | None]
    signed_by: Mapped[str | None] = mapped_column(ForeignKey(Account.name))
    # For lists, as of the latest edit
    study_code: Mapped[str | None] = mapped_column(index=True)
    start: Mapped[str | None]  # ISO 8601, by the patient's clock
    synthetic: Mapped[bool | None]
    adequate: Mapped[bool | None]
    signs: Mapped[str | None]
    figures: Mapped[dict[str, Any] | None]
    # What is in the file store
    manifest: Mapped[dict[str, Any]]
    machine_files: Mapped[Kept | None]
    signed_files: Mapped[Kept | None]


class Edit(Table):
    """Only ever added: to undo one is another."""

    __tablename__ = "edits"

    study_id: Mapped[int] = mapped_column(ForeignKey(Study.id), primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)  # that it made
    at: Mapped[datetime] = mapped_column(default=now)
    by: Mapped[str] = mapped_column(ForeignKey(Account.name))
    change: Mapped[dict[str, Any]]


class AuditEntry(Table):
    __tablename__ = "audit"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)
    account: Mapped[str]
    address: Mapped[str]
    action: Mapped[str]
    study_id: Mapped[int | None] = mapped_column(index=True)
    detail: Mapped[str]
