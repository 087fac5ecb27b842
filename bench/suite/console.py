"""Every list, search and report of the console, at 10,000 and at 100,000 rows, one request at a time."""

import json
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from statistics import median
from typing import Any

from . import service
from .growth import Row
from .load import Request
from .postgres import Database
from .processes import send
from .service import BENCH, DOOR, USER, Service, bearer, numbered

FEW, MANY = 10_000, 100_000
REQUESTS = json.loads((BENCH / "lists/requests.json").read_text())
ADMIN, ROOT = 0, 1
KINDS = (("flat", 25, "at most 2 ×"), ("linear", 1, "linear"))
"""Each with how often it is asked, and its target."""


def _fill(database: Database, rows: int) -> None:
    service.seed(database, rows)
    database.sql((BENCH / "lists/fill.sql").read_text())
    # Without its counts of changed rows, the service leaves the statistics stale.
    database.sql(f"""
        UPDATE gatepass.users SET is_root = true WHERE id = '{numbered(USER, ROOT)}';
        CALL fill_among_others({rows}, '{numbered(USER, ADMIN)}', now());
        CHECKPOINT
    """)
    time.sleep(1)
    database.sql("SELECT pg_stat_reset()")


def _milliseconds(ours: Service, request: dict[str, Any]) -> float:
    now = datetime.now(UTC)
    times = {name: f"{now + timedelta(days=days):%Y-%m-%dT%H:%M:%SZ}" for name, days in (("now", 0), ("in_a_week", 7))}
    path = request["path"].format(**REQUESTS["names"], **times)
    caller = ROOT if path.startswith("admin/") or path == "organizations" else ADMIN
    began = time.perf_counter()
    with send(ours.port, Request("GET", f"/api/{path}", bearer(caller))) as answer:
        body = answer.read()
    took = time.perf_counter() - began
    if answer.status != 200 or ("items" in request and len(json.loads(body)["items"]) != request["items"]):
        raise RuntimeError(f"{path}: {body[:300]!r}")
    return took * 1000


def _compared(few: float, many: float) -> str:
    return f"{few:,.1f} to {many:,.1f} ms ({many / few:.1f} ×)"


def _figures(few: Service, many: Service) -> Iterator[str]:
    """The two take turns, so that the machine's drift falls on both."""
    for kind, repeats, _ in KINDS:
        for request in REQUESTS[kind]:
            turns = [(_milliseconds(few, request), _milliseconds(many, request)) for _ in range(repeats)]
            yield _compared(*map(median, zip(*turns, strict=True)))


def _cancelling_milliseconds(ours: Service) -> float:
    """Of the event `door`, until its last pass is revoked."""
    began = time.perf_counter()
    ours.call(Request("POST", f"/api/events/{DOOR}/cancel", bearer(ADMIN), {}))
    while ours.database.count(
        "gatepass.jobs WHERE lane = 'work' AND run_at < now() + '1 hour' AND kind = 'wind_up_event'"
    ):
        time.sleep(0.25)
    took = time.perf_counter() - began
    if left := ours.database.count(f"gatepass.passes WHERE event_id = '{DOOR}' AND status = 'valid'"):
        raise RuntimeError(f"{left} passes are still valid")
    return took * 1000


def rows(small: Database, large: Database) -> Iterator[Row]:
    _fill(small, FEW)
    _fill(large, MANY)
    yield f"**From {FEW:,} to {MANY:,} rows**", "**Stale statistics**", "**Fresh statistics**", "", ""
    with service.started(small, FEW) as few, service.started(large, MANY) as many:
        stale = list(_figures(few, many))
        for database in (small, large):
            database.sql("VACUUM ANALYZE")
        asked = [(request["name"], target) for kind, _, target in KINDS for request in REQUESTS[kind]]
        for (name, target), before, after in zip(asked, stale, _figures(few, many), strict=True):
            yield name, before, after, "", target
        yield (
            "Cancelling an event",
            "",
            _compared(_cancelling_milliseconds(few), _cancelling_milliseconds(many)),
            "",
            "linear",
        )
