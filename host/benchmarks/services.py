"""The server, a Dask cluster and PostgreSQL as real processes on loopback, to test and to kill."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

T = TypeVar("T")


def until(check: Callable[[], T | None], seconds: float = 240, pause_s: float = 0.1) -> T:
    """The first answer of `check` that is true."""
    end = time.monotonic() + seconds
    while not (answer := check()):
        if time.monotonic() > end:
            raise TimeoutError(f"{check} was not true within {seconds:g} s")
        time.sleep(pause_s)
    return answer


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Process:
    """`python ARGUMENTS` in `folder`, where its output goes to a file."""

    def __init__(self, folder: Path, *arguments: object) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._command = folder, [sys.executable, *map(str, arguments)]
        self.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def output(self) -> str:
        return (self._folder / "output.txt").read_text()

    def start(self) -> None:
        with (self._folder / "output.txt").open("w") as output:
            self.child = subprocess.Popen(
                self._command, cwd=self._folder, stdout=output, stderr=subprocess.STDOUT
            )

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()

    def wait_for(self, text: str) -> None:
        until(lambda: self.child.poll() is not None or text in self.output)
        if text not in self.output:
            raise RuntimeError(f"{self._command} ended with: {self.output}")


class Server(Process):
    """`somnolog serve` on `folder/data`. Started again, it has the same address."""

    def __init__(self, folder: Path, *options: object) -> None:
        self.data, port = folder / "data", free_port()
        self.url = f"http://127.0.0.1:{port}"
        serve = "-m", "somnolog", "serve", "--data", self.data, "--port", port
        super().__init__(folder, *serve, *options)

    def start(self) -> None:
        super().start()
        self.wait_for("Sign in at")


class Dask:
    """A scheduler, and workers of one thread that each have a folder of their own."""

    def __init__(self, folder: Path, workers: int = 2) -> None:
        port = free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        self.scheduler = Process(
            folder / "scheduler", "-m", "distributed.cli.dask_scheduler", "--port", port, *local
        )
        worker = "-m", "distributed.cli.dask_worker", self.address, "--no-nanny", "--nthreads", 1
        self.workers = [
            Process(own, *worker, "--local-directory", own, *local)
            for own in (folder / f"worker-{number}" for number in range(workers))
        ]

    def __enter__(self) -> Self:
        try:
            for worker in self.workers:
                worker.wait_for("Registered to")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in (*self.workers, self.scheduler):
            process.kill()


def postgres_programs() -> Path | None:
    """Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return Path(found).resolve().parent if found else None


@contextmanager
def postgres(programs: Path) -> Iterator[str]:
    """The URL of a new server, less the database's name. It refuses to run as root."""
    user: dict[str, Any] = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # where that user can get at it
        if user:
            shutil.chown(folder, **user)

        def run(program: str, *arguments: object) -> None:
            command = [programs / program, "-D", "data", *map(str, arguments)]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **user)

        port = free_port()
        run("initdb", "-U", "clinic", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder}")
        try:
            yield f"postgresql://clinic@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def misbehave(code: str, paths: list[Path]) -> list[str]:
    """A job for a worker, which can import no test."""
    exec(code)
    return [path.name for path in paths]
