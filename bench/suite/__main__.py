"""Measures Gatepass, the floor and optionally pretix on this machine, and prints one table."""

import argparse
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import median

from . import after_sale, console, files, floor, growth, plans, pretix, service, versus, workloads
from .growth import Row
from .load import Figure, Request, Result
from .mail_server import mail_server
from .postgres import WORK, Database, cluster
from .processes import memory_mib
from .provider import DELAY_SECONDS, provider
from .service import Service

SMALL, LARGE = 100_000, 1_000_000
DOOR_TARGET = "p99 under 100 ms"
PARTS = (
    "scan",
    "order",
    "read",
    "priced",
    "rush",
    "others",
    "import",
    "files",
    "plans",
    "console",
    "mailing",
    "webhooks",
    "growth",
    "single",
)


@dataclass
class Plan:
    parts: list[str]
    seconds: int
    runs: int

    def measure(self, run: Callable[[int], Result]) -> Figure:
        run(2)  # Warms caches and connections.
        return Figure.of([run(self.seconds) for _ in range(self.runs)])


def measure_pretix(plan: Plan) -> dict[str, float]:
    pretix.install()
    with pretix.started() as peer:
        runs = {"scan": peer.scans, "order": peer.orders, "read": peer.reads}
        rates = {part: plan.measure(run).rate for part, run in runs.items() if part in plan.parts}
        return {**rates, "memory": peer.memory(), "start": peer.start_seconds}


class Table:
    """Measures rows, and remembers their rates for the rows whose target is a share of another."""

    def __init__(self, plan: Plan, peer: dict[str, float]) -> None:
        self.plan, self.peer = plan, peer
        self.rates: dict[str, float] = {}

    def row(self, name: str, run: Callable[[int], Result], target: str, part: str = "", beside: str = "") -> Row:
        figure = self.plan.measure(run)
        self.rates[name] = figure.rate
        theirs = f"{self.peer[part]:.1f}/s ({figure.rate / self.peer[part]:.0f} ×)" if part in self.peer else ""
        share = f"{figure.rate / self.rates[beside]:.0%} of “{beside}”" if beside in self.rates else ""
        return name, f"{figure.rate:,.0f}/s, p99 {figure.p99_ms:.0f} ms", theirs, share, target

    def floor(self, name: str, ours: Service, script: floor.Script) -> str:
        self.rates[name] = self.plan.measure(lambda s: floor.run(ours, script, s)).rate
        return name


def load_rows(table: Table, ours: Service) -> Iterator[Row]:
    parts, row = table.plan.parts, table.row
    scan, read, free = "Scan, by token", "Read one's own pass", "Free order, passes being mailed"
    if "scan" in parts:
        lowest, phones = table.floor("Floor", ours, floor.scan(ours)), [ours.gate_phone() for _ in range(32)]
        yield row(scan, lambda s: workloads.scans(ours, s), "200 ×", "scan", lowest)
        yield row("Scan, by gate phone's cookie", lambda s: workloads.scans(ours, s, phones), "200 ×", "scan", lowest)
        yield row(
            "Scan while 20,000 passes are mailed", lambda s: workloads.scans_while_mailing(ours, s), "85%", "", scan
        )
    if "read" in parts:
        ours.reset()
        lowest = table.floor("Floor", ours, floor.read(ours))
        yield row(read, lambda s: workloads.reads(ours, s), "280 ×", "read", lowest)
    if "order" in parts:
        yield row("Free order, no mail", lambda s: workloads.orders(ours, s, workloads.WITHOUT_MAIL), "", "order")
        yield row(free, lambda s: workloads.orders(ours, s, workloads.WITH_MAIL), "150 ×, p99 under 100 ms", "order")
    if "priced" in parts:
        yield row("Priced order, by hold and webhook", lambda s: workloads.priced_orders(ours, s), "33%", "", free)
    if "rush" in parts:
        yield row(
            "Scan during an order rush", lambda s: workloads.scans_during_orders(ours, s, paid=False), DOOR_TARGET
        )
        yield (
            "Mail for 20,000 orders, after the rush",
            f"{workloads.seconds_to_mail_a_rush(ours):.0f} s",
            "",
            "",
            "60 s",
        )
    if "others" in parts:
        yield row("Order once sold out", lambda s: workloads.sold_out(ours, s), "50%", "", read)
        yield row("Booking", lambda s: workloads.bookings(ours, s), "")
        yield row("Availability for a month", lambda s: workloads.availability(ours, s), "")


def rows(plan: Plan, with_pretix: bool) -> Iterator[Row]:
    peer = measure_pretix(plan) if with_pretix else {}
    small, large = Database("gatepass"), Database("gatepass_large")
    service.seed(small, SMALL)
    yield "Workload", "Gatepass", "pretix (our multiple)", "Our share", "Target"
    yield "---", "---", "---", "---", "---"
    table = Table(plan, peer)
    with provider(0) as port, mail_server() as mail, service.started(small, SMALL, port, smtp_url=mail.url) as ours:
        yield from load_rows(table, ours)
        ours.reset()
        # The first phone number loads the tables of every country's numbers.
        ours.call(Request("POST", "/api/users/profile", service.bearer(1), {"name": "A", "phone": "+919876543210"}))
        memory = memory_mib(ours.pid, "Rss")
    yield "Memory after load", f"{memory:.0f} MiB", f"{peer['memory']:.0f} MiB" if peer else "", "", "under 50 MiB"

    if "rush" in plan.parts:
        with provider(DELAY_SECONDS) as port, service.started(small, SMALL, port) as ours:
            yield table.row(
                "Scan while the provider takes 5 s",
                lambda s: workloads.scans_during_orders(ours, s, paid=True),
                DOOR_TARGET,
            )

    starts = []
    for _ in range(plan.runs):
        with service.started(small, SMALL) as ours:
            starts.append(ours.start_seconds)
    yield (
        "Start to first answer",
        f"{median(starts):.2f} s",
        f"{peer['start']:.1f} s" if peer else "",
        "",
        "under 0.2 s",
    )

    if "import" in plan.parts:
        with service.started(small, SMALL) as ours:
            for count, target in ((12_500, ""), (50_000, "under 10 s, linear")):
                seconds = median(workloads.import_seconds(ours, count) for _ in range(plan.runs))
                yield f"Import of {count:,} guests", f"{seconds:.1f} s", "", "", target

    if "files" in plan.parts:
        yield from files.rows(small, SMALL)

    if "plans" in plan.parts:
        yield from plans.rows(small, plan.runs)

    if "console" in plan.parts:
        yield from console.rows(small, large)

    if "mailing" in plan.parts:
        yield from after_sale.mailing_rows(small)

    if "webhooks" in plan.parts:
        yield from after_sale.webhook_rows(small)

    if "growth" in plan.parts:
        service.seed(small, SMALL)
        service.seed(large, LARGE)
        yield "**One request at a time**", f"**{SMALL:,} passes**", f"**{LARGE:,} passes**", "**Ratio**", ""
        with service.started(small, SMALL) as few, service.started(large, LARGE) as many:
            yield from growth.rows(few, many, max(plan.seconds // 3, 1), plan.runs)
    for database in (small, large):
        database.drop()


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("--pretix", action="store_true", help="install and measure pretix too")
    parser.add_argument("--against", metavar="BINARY", help="compare with another Gatepass instead, in turns")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seconds", type=int, choices=range(2, 13), default=5, metavar="2..12", help="of each run")
    parser.add_argument("--runs", type=int, choices=range(1, 10), default=3, metavar="1..9")
    options = parser.parse_args()
    if options.only == ["single"] and not options.against:
        parser.error("--only single compares two builds, so it needs --against")

    WORK.mkdir(parents=True, exist_ok=True)
    with cluster():
        if options.against:
            table = versus.rows(options.against, options.only, options.seconds, options.runs)
        else:
            table = rows(Plan(options.only, options.seconds, options.runs), options.pretix)
        for row in table:
            print(f"| {' | '.join(row)} |", flush=True)
    shutil.rmtree(WORK / "data", ignore_errors=True)


main()
