from datetime import timedelta

import pytest

from somnolog.server import accounts


@pytest.fixture
def command(somnolog, clinic):
    return lambda *arguments: somnolog(*arguments, "--data", clinic.folder)


def owner(clinic, token):
    with clinic.transaction() as db:
        return (account := accounts.with_token(db, token)) and account.name


def test_a_token_is_stored_hashed_and_can_be_renewed_and_revoked(command, clinic):
    first = command("account", "add", "=Zoë O'Neill", "--role", "reviewer").out.split()[-1]
    assert owner(clinic, first) == "=Zoë O'Neill"
    files = [path for path in clinic.folder.rglob("*") if path.is_file()]
    with clinic.transaction() as db:
        assert first not in str(vars(accounts.everyone(db)[0]))
    assert not any(first.encode() in path.read_bytes() for path in files)
    second = command("account", "renew", "=Zoë O'Neill").out.split()[-1]
    assert (owner(clinic, first), owner(clinic, second)) == (None, "=Zoë O'Neill")
    assert command("account", "revoke", "=Zoë O'Neill").status == 0
    assert owner(clinic, second) is owner(clinic, "") is None
    assert command("account", "list").out.split()[:2] == ["reviewer", "revoked"]
    log = command("audit").out.splitlines()
    assert [line.split(",")[3] for line in log[1:]] == [
        "add account",
        "renew token",
        "revoke token",
    ]
    assert log[-1].endswith(",'=Zoë O'Neill")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("add", "Ann", "--role", "console"), 1, "Ann has an account"),
        (("add", "Bob", "--role", "admin"), 2, "console or reviewer"),
        (("add", "B\nob", "--role", "console"), 2, "printable"),
        (("revoke", "Bob"), 1, "Bob has no account"),
    ],
)
def test_a_mistake_changes_nothing(somnolog, tmp_path, arguments, status, message):
    somnolog("account", "add", "Ann", "--role", "reviewer", "--data", tmp_path)
    outcome = somnolog("account", *arguments, "--data", tmp_path)
    assert outcome.status == status and message in outcome.err
    assert somnolog("account", "list", "--data", tmp_path).out == "reviewer  active   Ann\n"


def test_a_mistyped_folder_is_not_made(somnolog, tmp_path):
    status, _, err = somnolog("account", "list", "--data", tmp_path / "typo")
    assert status == 1 and "not a server's data folder" in err and not any(tmp_path.iterdir())


def test_a_sign_in_runs_out(clinic, monkeypatch):
    with clinic.transaction() as db:
        account = accounts.with_token(db, accounts.add(db, "Ann", "reviewer"))
        cookie = accounts.sign_in(db, account)
        assert accounts.with_cookie(db, cookie) is account
        later = accounts.now() + timedelta(hours=12, seconds=1)
        monkeypatch.setattr(accounts, "now", lambda: later)
        assert accounts.with_cookie(db, cookie) is None
