"""What is asked of Gatepass. Each function is one run, checked against the rows that it wrote."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from .load import CONNECTIONS, Load, Request, Result
from .provider import DELAY_SECONDS
from .service import (
    DOOR,
    FREE,
    ORGANIZATION,
    PAID,
    PASS,
    SCARCE,
    SECRET,
    STAFF,
    USERS,
    Service,
    bearer,
    numbered,
    qr_token,
)

STRIDE = 48_271
"""Shares no factor with a number of passes, so stepping by it visits each once, scattered."""
MOST_SCANS = 100_000
MAILED = 20_000
WITH_MAIL, WITHOUT_MAIL = range(STAFF, USERS // 2), range(USERS // 2, USERS)
ADMISSIONS = "gatepass.scans WHERE result = 'admitted'"
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def scan_request(number: int, credential: str) -> Request:
    return Request(
        "POST", "/api/passes/scan", credential, {"eventId": DOOR, "qrData": qr_token(number), "scanId": str(uuid4())}
    )


def order_request(user: int, pass_type: str) -> Request:
    return Request(
        "POST", "/api/payment/create-order", bearer(user), {"items": [{"passTypeId": pass_type, "quantity": 1}]}
    )


def read_request(number: int) -> Request:
    return Request("GET", f"/api/passes/{numbered(PASS, number)}", bearer(number % USERS))


def _scattered(service: Service) -> list[int]:
    return [n * STRIDE % service.passes for n in range(min(service.passes, MOST_SCANS))]


def _written(service: Service, table: str, run: Callable[[], Result], connections: int = CONNECTIONS) -> Result:
    before = service.database.count(table)
    result = run()
    time.sleep(0.3)
    return result.checked(service.database.count(table) - before, connections)


def scans(service: Service, seconds: int, phones: list[str] | None = None, connections: int = CONNECTIONS) -> Result:
    """By the organizers' tokens, or by gate phones' cookies."""
    service.reset()
    scanners = phones or [bearer(n) for n in range(STAFF)]
    requests = [scan_request(number, scanners[n % len(scanners)]) for n, number in enumerate(_scattered(service))]
    return _written(
        service, ADMISSIONS, lambda: Load(service.port, requests, seconds, connections).result(), connections
    )


def orders(service: Service, seconds: int, buyers: range) -> Result:
    service.reset()
    requests = [order_request(user, FREE) for user in buyers]
    return _written(service, "gatepass.passes", lambda: Load(service.port, requests, seconds).result())


def priced_orders(service: Service, seconds: int) -> Result:
    """Each is held, opened at the provider and paid by webhook. The passes count, at two requests each."""
    service.reset()
    requests = [order_request(user, PAID) for user in WITH_MAIL]
    before = service.database.count("gatepass.passes")
    result = Load(service.port, requests, seconds, secret=SECRET).result()
    time.sleep(0.3)
    issued = service.database.count("gatepass.passes") - before
    result.checked(2 * issued + CONNECTIONS, 3 * CONNECTIONS)
    return Result(min(issued, result.succeeded // 2), 0, result.seconds, result.mean_ms, result.p99_ms)


def seconds_to_mail_a_rush(service: Service) -> float:
    """From the end of a rush until its last pass is mailed, for each 20,000 orders."""
    service.reset()
    requests, ordered = [order_request(user, FREE) for user in WITH_MAIL], 0
    unmailed = f"gatepass.passes WHERE event_id <> '{DOOR}' AND mailed_expiry IS NULL"
    before = service.database.count(unmailed)
    while ordered < MAILED:
        ordered += Load(service.port, requests, 3).result().succeeded
    ended = time.monotonic()
    while service.database.sql("SELECT 1 FROM gatepass.jobs WHERE lane = 'normal' AND failed_at IS NULL LIMIT 1"):
        time.sleep(1)
    took = time.monotonic() - ended
    if service.database.count(unmailed) > before:
        raise RuntimeError("some passes were not mailed")
    return took * MAILED / ordered


def scans_while_mailing(service: Service, seconds: int) -> Result:
    """The passes of 20,000 guests go out meanwhile."""
    service.reset()
    service.database.sql(f"""
        UPDATE gatepass.passes SET mailed_expiry = NULL WHERE event_id = '{DOOR}' AND mailed_expiry IS NOT NULL;
        INSERT INTO gatepass.jobs (kind, payload, lane, run_at)
        SELECT 'mail_pass', jsonb_build_object('pass', numbered({PASS}, n), 'lane', 'bulk'), 'bulk', now()
        FROM generate_series(0, {service.passes - 1}) n WHERE n % {USERS} < {USERS // 2} LIMIT {MAILED}
    """)
    requests = [scan_request(number, bearer(number % STAFF)) for number in _scattered(service)]
    waiting = service.database.count("gatepass.jobs")
    result = _written(service, ADMISSIONS, lambda: Load(service.port, requests, seconds).result())
    if not 0 < service.database.count("gatepass.jobs") < waiting:
        raise RuntimeError("no mail was being sent")
    return result


def reads(service: Service, seconds: int) -> Result:
    return reading(service, [read_request(number) for number in _scattered(service)], seconds)


def reading(service: Service, requests: list[Request], seconds: int, connections: int = CONNECTIONS) -> Result:
    result = Load(service.port, requests, seconds, connections).result()
    return result.checked(result.succeeded)


def sold_out(service: Service, seconds: int) -> Result:
    """The first runs sell the seats. Here the refusals are what is counted."""
    service.reset()
    requests = [order_request(user, SCARCE) for user in WITHOUT_MAIL]
    for _ in range(10):
        result = Load(service.port, requests, seconds).result()
        if result.refused:
            break
    sold = service.database.count(f"gatepass.seats WHERE pass_type_id = '{SCARCE}'")
    if sold != 500:
        raise RuntimeError(f"{sold} of 500 seats were sold")
    return Result(result.refused, 0, result.seconds, result.mean_ms, result.p99_ms)


def scans_during_orders(service: Service, seconds: int, paid: bool) -> Result:
    """Both loads have their own 32 connections. Paid orders wait on the slow provider."""
    service.reset()
    rush = [order_request(user, PAID if paid else FREE) for user in WITH_MAIL]
    door = [scan_request(number, bearer(number % STAFF)) for number in _scattered(service)]
    seconds = max(seconds, 2 * DELAY_SECONDS + 1) if paid else seconds

    def both() -> Result:
        ordering, scanning = Load(service.port, rush, seconds + 1), Load(service.port, door, seconds)
        ordered = ordering.result()
        if ordered.refused or not ordered.succeeded:
            raise RuntimeError(f"the orders failed: {ordered}")
        return scanning.result()

    return _written(service, ADMISSIONS, both)


def _new_courts(service: Service, count: int) -> list[str]:
    hours = [{"day": day, "opens": "06:00", "closes": "22:00"} for day in DAYS]
    court = {"name": "Court", "slotMinutes": 60, "openingHours": hours}
    create = Request("POST", f"/api/organizations/{numbered(ORGANIZATION, 0)}/resources", bearer(0), court)
    return [service.call(create)["id"] for _ in range(count)]


def _time(day: int, hour: int) -> str:
    midnight = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    return (midnight + timedelta(days=day, hours=hour)).strftime("%Y-%m-%dT%H:%M:%SZ")


def _booking(user: int, court: str, day: int, hour: int) -> Request:
    slot = {"resourceId": court, "startTime": _time(day, hour), "endTime": _time(day, hour + 1)}
    return Request("POST", "/api/bookings", bearer(user), slot)


def bookings(service: Service, seconds: int) -> Result:
    service.reset()
    courts = _new_courts(service, 64)
    slots = [(court, day, hour) for day in range(1, 61) for hour in range(6, 22) for court in courts]
    requests = [_booking(WITHOUT_MAIL[n % len(WITHOUT_MAIL)], *slot) for n, slot in enumerate(slots)]
    return _written(service, "gatepass.bookings", lambda: Load(service.port, requests, seconds).result())


def availability(service: Service, seconds: int) -> Result:
    """Thirty days of a court with 16 slots a day, a quarter of them booked."""
    [court] = _new_courts(service, 1)
    for day in range(1, 31):
        for hour in range(6, 22, 4):
            service.call(_booking(WITHOUT_MAIL[day * 24 + hour], court, day, hour))
    path = f"/api/resources/{court}/availability?from={_time(1, 0)}&to={_time(31, 0)}"
    return reading(service, [Request("GET", path, bearer(user)) for user in WITH_MAIL], seconds)


def guest_list_path(service: Service) -> str:
    """Imports into a new event."""
    event = {"title": "Guests", "startsAt": _time(1, 0), "endsAt": _time(2, 0)}
    create = Request("POST", f"/api/organizations/{numbered(ORGANIZATION, 0)}/events", bearer(0), event)
    path = f"/api/events/{service.call(create)['id']}"
    pass_type = service.call(Request("POST", f"{path}/pass-types", bearer(0), {"name": "Guest", "price": 0}))["id"]
    return f"{path}/guests/import?passTypeId={pass_type}"


def import_seconds(service: Service, rows: int) -> float:
    """A list with names, addresses and phones, with its mail queued."""
    service.reset()
    path = guest_list_path(service)
    lines = (f"Zoë Guest {n},guest{n}@example.com,+91 98765 {n:05}\r\n" for n in range(rows))
    file = ("Name,Email,Phone\r\n" + "".join(lines)).encode()

    began = time.monotonic()
    created = service.call(Request("POST", path, bearer(0), file))["created"]
    if created != rows:
        raise RuntimeError(f"{created} of {rows} guests were created")
    return time.monotonic() - began
