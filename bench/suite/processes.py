"""Starting a server on loopback, timing its first answer, and weighing it."""

import http.client
import json
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from .load import Request
from .postgres import WORK


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def running(name: str, command: Sequence[str], environment: Mapping[str, str] | None = None) -> Iterator[int]:
    """Yields the process id. Its output goes to a file, as it would in service."""
    with (WORK / f"{name}.log").open("w") as log:
        process = subprocess.Popen(command, env=environment, cwd=WORK, stdout=log, stderr=log)
        try:
            yield process.pid
        finally:
            process.terminate()
            process.wait()


@contextmanager
def send(port: int, request: Request) -> Iterator[http.client.HTTPResponse]:
    name, value = request.credential.split(": ", 1)
    headers = {name: value, "Content-Type": "application/json", "Origin": f"http://127.0.0.1:{port}"}
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        body = request.body if isinstance(request.body, bytes | None) else json.dumps(request.body)
        connection.request(request.method, request.path, body, headers)
        yield connection.getresponse()


def seconds_until_answer(port: int, request: Request, started: float) -> float:
    while time.monotonic() - started < 30:
        try:
            with send(port, request) as answer:
                if answer.status == 200:
                    return time.monotonic() - started
        except OSError:
            pass
        time.sleep(0.005)
    raise RuntimeError(f"nothing answers on port {port}; see the logs in {WORK}")


def memory_mib(pid: int, field: str = "Pss") -> float:
    """Of a process and its children. Pss shares out the pages that forks have in common."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    own = next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:")) / 1024
    return own + sum(memory_mib(int(child), field) for child in children)
