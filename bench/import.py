#!/usr/bin/env python3
"""Times guest imports of growing size against a gatepass binary, which it runs as a demo on loopback.

    bench/import.py target/release/gatepass [rows ...]

Each size gets a fresh database. Every row has a name, an address and a phone, and its mail is queued.
"""

import argparse
import contextlib
import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

STARTUP_SECONDS = 120


class Api:
    def __init__(self, url):
        self.url = url
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())

    def send(self, path, body=None):
        """Returns the answer's bytes, and the seconds that it took."""
        headers = {"Origin": self.url, "Content-Type": "application/octet-stream"}
        started = time.perf_counter()
        with self.opener.open(urllib.request.Request(f"{self.url}/api/{path}", body, headers), timeout=300) as answer:
            return answer.read(), time.perf_counter() - started

    def json(self, path, body=None):
        return json.loads(self.send(path, body and json.dumps(body).encode())[0])


@contextlib.contextmanager
def demo(binary):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    with tempfile.TemporaryDirectory() as folder:
        # The private PostgreSQL runs as another user when this runs as root.
        Path(folder).chmod(0o755)
        settings = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
        settings |= {"BIND": address, "DATA_DIR": f"{folder}/data", "LOG_LEVEL": "error"}
        server = subprocess.Popen([binary, "demo"], cwd=folder, env=settings, stdout=subprocess.DEVNULL)
        try:
            api = Api(f"http://{address}")
            wait_until_ready(api, server)
            api.json("auth/demo", {"account": "admin"})
            yield api
        finally:
            server.terminate()
            server.wait()


def wait_until_ready(api, server):
    deadline = time.monotonic() + STARTUP_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            api.send("ready")
            return
        time.sleep(0.2)
    raise SystemExit("gatepass demo did not start")


def measure(api, rows):
    """Seconds for a dry run, the import, the same import again, and the export."""
    organization = api.json("events")["items"][0]["organizationId"]
    event = {"title": "Benchmark", "startsAt": "2099-01-01T10:00:00Z", "endsAt": "2099-01-02T10:00:00Z"}
    event = api.json(f"organizations/{organization}/events", event)["id"]
    pass_type = api.json(f"events/{event}/pass-types", {"name": "Guest", "price": 0})["id"]
    lines = (f"Zoë Guest {n},guest{n}@example.com,98765 {n % 100_000:05}\r\n" for n in range(rows))
    file = ("Name,Email,Phone\r\n" + "".join(lines)).encode()

    times = []
    for options, expected in [("&dryRun=true", rows), ("", rows), ("", 0)]:
        answer, seconds = api.send(f"events/{event}/guests/import?passTypeId={pass_type}{options}", file)
        if (created := json.loads(answer)["created"]) != expected:
            raise SystemExit(f"{created} guests were created, not {expected}")
        times.append(seconds)
    export, seconds = api.send(f"events/{event}/attendees.csv")
    if export.count(b"\r\n") != rows + 1:
        raise SystemExit("the export does not have every guest")
    return [*times, seconds]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("rows", type=int, nargs="*", default=[12_500, 25_000, 50_000])
    arguments = parser.parse_args()
    print("| Rows | Dry run | Import | Import again | Export | Import, for each row |\n|---|---|---|---|---|---|")
    for rows in arguments.rows:
        with demo(arguments.binary.resolve()) as api:
            times = measure(api, rows)
        cells = " | ".join(f"{seconds:.2f} s" for seconds in times)
        print(f"| {rows:,} | {cells} | {times[1] / rows * 1e6:.0f} µs |", flush=True)


if __name__ == "__main__":
    main()
