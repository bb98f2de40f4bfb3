"""Accounts, studies, edits and the audit log."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("token_hash", sa.Text),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_accounts"),
        sa.UniqueConstraint("token_hash", name="uq_accounts_token_hash"),
    )
    op.create_table(
        "sign_ins",
        sa.Column("cookie_hash", sa.Text, nullable=False),
        sa.Column("account", sa.Text, _account("fk_sign_ins_account"), nullable=False),
        sa.Column("expires_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("cookie_hash", name="pk_sign_ins"),
    )
    op.create_table(
        "studies",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False, index=True),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("received_at", sa.DateTime, nullable=False),
        sa.Column("received_from", sa.Text, _account("fk_studies_received_from"), nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("signed_at", sa.DateTime),
        sa.Column("signed_by", sa.Text, _account("fk_studies_signed_by")),
        sa.Column("study_code", sa.Text, index=True),
        sa.Column("start", sa.Text),
        sa.Column("synthetic", sa.Boolean),
        sa.Column("adequate", sa.Boolean),
        sa.Column("signs", sa.Text),
        sa.Column("figures", sa.JSON),
        sa.Column("manifest", sa.JSON, nullable=False),
        sa.Column("machine_files", sa.JSON),
        sa.Column("signed_files", sa.JSON),
        sa.PrimaryKeyConstraint("id", name="pk_studies"),
        sa.UniqueConstraint("fingerprint", name="uq_studies_fingerprint"),
    )
    op.create_table(
        "edits",
        sa.Column("study_id", sa.Integer, sa.ForeignKey("studies.id", name="fk_edits_study_id")),
        sa.Column("revision", sa.Integer),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("by", sa.Text, _account("fk_edits_by"), nullable=False),
        sa.Column("change", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("study_id", "revision", name="pk_edits"),
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("account", sa.Text, nullable=False),
        sa.Column("address", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("study_id", sa.Integer, index=True),
        sa.Column("detail", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_audit"),
    )


def _account(name: str) -> sa.ForeignKey:
    return sa.ForeignKey("accounts.name", name=name)
