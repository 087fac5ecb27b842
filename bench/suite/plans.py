"""Where a plan that PostgreSQL has kept would turn slow: a sale that fills small tables, and a large event's page."""

from collections.abc import Iterator
from statistics import median

from . import service, workloads
from .growth import Row
from .load import Load, Request
from .postgres import Database
from .service import DOOR, FREE, ORGANIZATION, USER, Service, bearer, numbered

FILLED, LARGE_EVENT = 9_000, 100_000
WITHOUT_AUTOVACUUM = r"""
    SELECT format('ALTER TABLE gatepass.%I SET (autovacuum_enabled = off)', tablename)
    FROM pg_tables WHERE schemaname = 'gatepass' \gexec
"""
ORDERS_AND_PAYMENTS = f"""
    INSERT INTO gatepass.orders
        (id, organization_id, kind, event_id, buyer_id, description, amount, currency, status, provider,
         created_at, expires_at)
    SELECT numbered(7, n), '{numbered(ORGANIZATION, 0)}', 'passes', '{DOOR}', numbered({USER}, n % 20000), 'Door', 100,
           'INR', 'paid', 'cashfree', now(), now()
    FROM generate_series(1, {LARGE_EVENT}) n;
    INSERT INTO gatepass.payments
        (id, order_id, provider, reference, order_reference, amount, currency, outcome, received_at)
    SELECT id, id, provider, id, id, amount, currency, 'accepted', now()
    FROM gatepass.orders WHERE event_id = '{DOOR}';
    ANALYZE;
"""


def rows(database: Database, runs: int, binary: str = service.BINARY) -> Iterator[Row]:
    service.seed(database, 10, binary)
    database.sql(WITHOUT_AUTOVACUUM)
    with service.started(database, 10, binary=binary) as ours:
        rates = _rates_while_filling(ours)
        figure = f"{median(rates[:3]):,.0f}/s at first, {median(rates[-3:]):,.0f}/s at {FILLED:,}"
        yield "Free order, from tables analyzed while small", figure, "", "", "no fall"

        database.sql(ORDERS_AND_PAYMENTS)
        page = [Request("GET", f"/api/events/{DOOR}/orders", bearer(0))]
        took = median(workloads.reading(ours, page, 2, 1).mean_ms for _ in range(runs))
        yield f"First page of {LARGE_EVENT:,} orders", f"{took:.1f} ms", "", "", ""


def _rates_while_filling(ours: Service) -> list[float]:
    """Nothing is reset between these runs, since a vacuum would renew the plans."""
    requests = [workloads.order_request(user, FREE) for user in workloads.WITHOUT_MAIL]
    rates: list[float] = []
    while ours.database.count("gatepass.orders") < FILLED and len(rates) < 100:
        result = Load(ours.port, requests, 2).result()
        rates.append(result.succeeded / result.seconds)
    return rates
