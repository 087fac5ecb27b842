"""Puts load on a loopback address with wrk, for a fixed time."""

import json
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

CONNECTIONS = 32
SCRIPTS = Path(__file__).parent.parent


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    credential: str
    """A whole header, such as `Authorization: Bearer …`."""
    body: object = None


@dataclass(frozen=True)
class Result:
    succeeded: int
    refused: int
    seconds: float
    mean_ms: float
    p99_ms: float

    @property
    def rate(self) -> float:
        return self.succeeded / self.seconds

    def checked(self, rows_written: int, connections: int = CONNECTIONS) -> "Result":
        """Every success must have left its row. The surplus is what was in flight when wrk stopped."""
        if self.refused or not self.succeeded <= rows_written <= self.succeeded + connections:
            raise RuntimeError(f"{self} does not match the {rows_written} rows written")
        return self


class Load:
    """A run of wrk, started at once. Two can overlap. With the provider's `secret`, it pays for what it orders."""

    def __init__(
        self, port: int, requests: Iterable[Request], seconds: int, connections: int = CONNECTIONS, secret: str = ""
    ) -> None:
        self._file = tempfile.NamedTemporaryFile("w")  # noqa: SIM115 (it must outlive this call)
        for r in requests:
            self._file.write(f"{r.method}\t{r.path}\t{r.credential}\t{'' if r.body is None else json.dumps(r.body)}\n")
        self._file.flush()
        script = SCRIPTS / ("payments.lua" if secret else "requests.lua")
        options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s", "-s", str(script)]
        command = ["wrk", *options, f"http://127.0.0.1:{port}", "--", self._file.name, secret]
        self._wrk = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    def result(self) -> Result:
        output, _ = self._wrk.communicate()
        self._file.close()
        answers, refused, broken, micros, mean, p99 = map(float, output.split("RESULT")[1].split())
        if broken:
            raise RuntimeError(f"wrk met {broken:.0f} socket errors")
        return Result(int(answers - refused), int(refused), micros / 1e6, mean / 1e3, p99 / 1e3)


@dataclass(frozen=True)
class Figure:
    """The medians of several runs."""

    rate: float
    p99_ms: float

    @staticmethod
    def of(results: list[Result]) -> "Figure":
        return Figure(median(r.rate for r in results), median(r.p99_ms for r in results))
