"""One PostgreSQL for everything that is measured: default settings, default durability, a Unix socket."""

import os
import pwd
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

WORK = Path(os.environ.get("BENCH_DIR", "/var/tmp/gatepass-bench"))
SOCKET = WORK / "postgres"
LOG = SOCKET / "log"


def program(name: str) -> str:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return str(debian[-1]) if debian else name


def _as_owner(name: str, *arguments: str) -> None:
    """PostgreSQL refuses to run as root."""
    user = "postgres" if os.geteuid() == 0 else None
    group = pwd.getpwnam(user).pw_gid if user else None
    subprocess.run([program(name), *arguments], check=True, cwd="/", user=user, group=group, stdout=subprocess.DEVNULL)


@contextmanager
def cluster() -> Iterator[None]:
    """The folder is kept, because migrating pretix's template database takes minutes."""
    data = SOCKET / "data"
    if not data.exists():
        SOCKET.mkdir(parents=True, exist_ok=True, mode=0o700)
        if os.geteuid() == 0:
            shutil.chown(SOCKET, "postgres")
        _as_owner("initdb", "-D", str(data), "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8")
    options = f"-c listen_addresses='' -c unix_socket_directories={SOCKET}"
    _as_owner("pg_ctl", "-D", str(data), "-l", str(LOG), "-o", options, "-w", "start")
    try:
        yield
    finally:
        _as_owner("pg_ctl", "-D", str(data), "-w", "-t", "300", "-m", "fast", "stop")


class Database:
    def __init__(self, name: str) -> None:
        self.name = name
        self.url = f"postgres://postgres@/{name}?host={SOCKET}"

    def sql(self, statements: str, **variables: object) -> str:
        """Each statement is a transaction of its own."""
        settings = [f"--set={name}={value}" for name, value in {"ON_ERROR_STOP": 1, **variables}.items()]
        command = [program("psql"), "-XqAt", *settings, self.url]
        return subprocess.run(command, input=statements, text=True, check=True, stdout=subprocess.PIPE).stdout.strip()

    def count(self, table_and_condition: str) -> int:
        return int(self.sql(f"SELECT count(*) FROM {table_and_condition}"))

    def exists(self) -> bool:
        return SERVER.count(f"pg_database WHERE datname = '{self.name}'") == 1

    def drop(self) -> None:
        SERVER.sql(f"SET client_min_messages = warning; DROP DATABASE IF EXISTS {self.name} WITH (FORCE)")

    def recreate(self, template: str = "template0") -> None:
        self.drop()
        SERVER.sql(f"CREATE DATABASE {self.name} TEMPLATE {template}")


SERVER = Database("postgres")
