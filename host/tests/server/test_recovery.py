"""Whatever is killed, no night is lost, doubled or stuck."""

import shutil

import psutil
import psycopg

from benchmarks import services
from somnolog.bedside.link import Link
from somnolog.bedside.sending import Sender


def send(site, night):
    return Sender(Link(site.url, site.console.token)).send(night).study


def test_a_killed_server_takes_up_its_nights_and_its_copy_is_a_backup(
    start_site, somnolog, new_night, tmp_path
):
    with start_site(tmp_path / "first", "--jobs", 1) as site:
        second = somnolog("serve", "--data", site.data, "--port", 0)
        assert second.status == 1 and "another server is running" in second.err
        studies = [send(site, new_night()) for _ in range(3)]
        children = services.until(psutil.Process(site.child.pid).children)
    services.until(lambda: not any(map(is_working, children)))
    shutil.copytree(site.data, tmp_path / "second" / "data")
    with services.Server(tmp_path / "second", "--jobs", 1) as restored:
        site.ann.url = restored.url
        services.until(psutil.Process(restored.child.pid).children)[0].kill()
        assert [site.settled(study)["state"] for study in studies] == ["analysed"] * 3
        assert len(site.ann.get("/api/studies").json()) == 3
        restored.child.terminate()
        restored.child.wait(60)
        assert restored.output == f"Sign in at {restored.url}\n"


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_night_waits_for_a_database_that_is_away(large_site, somnolog, new_night, monkeypatch):
    url, _, name = (large_site.data / "database.url").read_text().strip().rpartition("/")
    with psycopg.connect(f"{url.replace('+psycopg', '')}/postgres", autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        try:
            others = (
                "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = %s"
            )
            admin.execute(others, [name])
            monkeypatch.setenv("SOMNOLOG_TOKEN", large_site.console.token)
            refused = somnolog(
                "send", night := new_night(), "--to", large_site.url, "--patience", 0
            )
        finally:
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert refused.status == 1 and "the server cannot use its database" in refused.err
    assert large_site.settled(send(large_site, night))["state"] == "analysed"


def test_nights_wait_for_a_cluster_that_is_away(large_site, dask, new_night):
    for process in (dask.scheduler, *dask.workers):
        process.kill()
    try:
        study = send(large_site, new_night())
        services.until(lambda: "Nights wait" in large_site.ann.get("/").text, pause_s=0.5)
    finally:
        for process in (dask.scheduler, *dask.workers):
            process.start()
    assert large_site.settled(study)["state"] == "analysed"
    for worker in dask.workers:
        worker.wait_for("Registered to")
