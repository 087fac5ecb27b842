"""This build beside another binary. They take turns, so that a machine whose speed drifts is fair to both."""

import time
from collections.abc import Callable, Iterator
from statistics import median

from . import growth, plans, service, workloads
from .growth import EVENT, Row
from .load import Request
from .postgres import Database
from .processes import memory_mib
from .service import FREE, Service, bearer

PASSES, SINGLES = 100_000, 1000
Measure = Callable[[Service], float]


def _measures(seconds: int) -> list[tuple[str, str, str, Measure]]:
    """Each one's part, name and unit."""
    return [
        ("scan", "Scan", "/s", lambda s: workloads.scans(s, seconds).rate),
        ("read", "Read one's own pass", "/s", lambda s: workloads.reads(s, seconds).rate),
        ("order", "Free order, no mail", "/s", lambda s: workloads.orders(s, seconds, workloads.WITHOUT_MAIL).rate),
        ("order", "Free order, mailed", "/s", lambda s: workloads.orders(s, seconds, workloads.WITH_MAIL).rate),
        ("rush", "Scan during an order rush", "/s", lambda s: workloads.scans_during_orders(s, seconds, False).rate),
        ("others", "Order once sold out", "/s", lambda s: workloads.sold_out(s, seconds).rate),
        ("others", "Booking", "/s", lambda s: workloads.bookings(s, seconds).rate),
        ("others", "Availability for a month", "/s", lambda s: workloads.availability(s, seconds).rate),
        ("growth", "The whole door list", " s", growth.door_list_seconds),
        ("growth", "The attendee export", " s", growth.export_seconds),
        ("growth", "Memory", " MiB", lambda s: memory_mib(s.pid, "Rss")),
        ("import", "Import of 12,500 guests", " s", lambda s: workloads.import_seconds(s, 12_500)),
    ]


def _single_requests(ours: Service) -> Iterator[tuple[str, list[Request]]]:
    def reading(paths: list[str]) -> list[Request]:
        return [Request("GET", paths[n % len(paths)], bearer(1)) for n in range(SINGLES)]

    yield "One scan", [workloads.scan_request(n, bearer(1)) for n in range(SINGLES)]
    yield "One read", [workloads.read_request(n) for n in range(SINGLES)]
    yield "One free order", [workloads.order_request(user, FREE) for user in workloads.WITHOUT_MAIL[:SINGLES]]
    yield "One search by name", reading(growth.searches(ours))
    yield "One look at the stats", reading([f"{EVENT}/stats"])
    yield "One page of attendees", reading(growth.pages(ours))


def request_by_request(requests: list[Request], ours: Service, theirs: Service) -> tuple[str, str, str, str]:
    def milliseconds(one: Service, request: Request) -> float:
        began = time.perf_counter()
        one.call(request)
        return (time.perf_counter() - began) * 1000

    turns = [(milliseconds(ours, request), milliseconds(theirs, request)) for request in requests]
    own, other = (median(figures) for figures in zip(*turns, strict=True))
    return f"{own:.2f} ms", f"{other:.2f} ms", f"{own / other:.2f}", ""


def rows(other: str, parts: list[str], seconds: int, runs: int) -> Iterator[Row]:
    own_data, other_data = Database("gatepass"), Database("gatepass_other")
    service.seed(own_data, PASSES)
    service.seed(other_data, PASSES, other)
    yield "Workload", "This build", "The other", "Ratio", "Ratio, least to most"
    yield "---", "---", "---", "---", "---"
    with service.started(own_data, PASSES) as ours, service.started(other_data, PASSES, binary=other) as theirs:
        for part, name, unit, measure in _measures(seconds):
            if part in parts:
                yield name, *_in_turns(measure, unit, ours, theirs, runs)
        if "single" in parts:
            ours.reset()
            theirs.reset()
            for name, requests in _single_requests(ours):
                yield name, *request_by_request(requests, ours, theirs)

    if "plans" in parts:
        for own, another in zip(list(plans.rows(own_data, runs)), plans.rows(other_data, runs, other), strict=True):
            yield own[0], own[1], another[1], "", ""
    for database in (own_data, other_data):
        database.drop()


def _in_turns(measure: Measure, unit: str, ours: Service, theirs: Service, runs: int) -> tuple[str, str, str, str]:
    def alone(one: Service) -> float:
        figure = measure(one)
        # Or its mail would be sent during the other's turn.
        one.database.sql("DELETE FROM gatepass.jobs")
        return figure

    # The first turn warms caches and connections.
    turns = [(alone(ours), alone(theirs)) for _ in range(runs + 1)][1:]
    own, other = (median(figures) for figures in zip(*turns, strict=True))
    ratios = sorted(mine / yours for mine, yours in turns)
    digits = 0 if unit in ("/s", " MiB") else 2
    return (
        f"{own:,.{digits}f}{unit}",
        f"{other:,.{digits}f}{unit}",
        f"{median(ratios):.2f}",
        f"{ratios[0]:.2f} to {ratios[-1]:.2f}",
    )
