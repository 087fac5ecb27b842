"""What a large mailing, and webhooks that nobody listens to, cost everything else."""

import random
import time
from collections.abc import Callable, Iterator
from itertools import count
from statistics import median

from . import service, versus, workloads
from .growth import EVENT, Row
from .load import Request
from .mail_server import MailServer, mail_server
from .postgres import Database
from .processes import send
from .service import FREE, ORGANIZATION, Service, bearer, numbered

HOLDERS, QUIET_TRIES, PATIENCE_SECONDS = 50_000, 20, 1800

AS_GUESTS = """
    SET session_replication_role = replica;
    UPDATE gatepass.passes SET holder_id = NULL, holder_email = 'holder' || holder_email;
    VACUUM ANALYZE gatepass.passes;
"""
ANOTHERS_ENDPOINT = f"""
    INSERT INTO gatepass.organizations (id, name, time_zone, currency, may_charge, created_at)
    VALUES ('{numbered(ORGANIZATION, 1)}', 'Another', 'UTC', 'INR', true, now());
    INSERT INTO gatepass.webhook_endpoints (id, organization_id, url, sealed_secret, created_at)
    VALUES (gen_random_uuid(), '{numbered(ORGANIZATION, 1)}', 'http://127.0.0.1:9/', '', now());
"""
WITHOUT_TRIGGERS = """
    SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass)
    FROM pg_trigger WHERE tgname LIKE 'webhooks%' \\gexec
"""


class Waiting:
    """Someone new who asks for a sign-in code, and someone who orders a pass."""

    def __init__(self, ours: Service, mail: MailServer) -> None:
        self.ours, self.mail, self.users = ours, mail, count(workloads.WITH_MAIL.start)

    def seconds(self) -> tuple[float, float]:
        user = next(self.users)
        newcomer = f"new{user}@example.com"
        code = self._until_mailed(Request("POST", "/api/auth/email", "Accept: */*", {"email": newcomer}), newcomer)
        return code, self._until_mailed(workloads.order_request(user, FREE), f"{user}@example.com")

    def _until_mailed(self, request: Request, address: str) -> float:
        # Or each try would fall in step with the workers' polling.
        time.sleep(random.random())
        began = time.monotonic()
        with send(self.ours.port, request) as answer:
            if answer.status >= 300:
                raise RuntimeError(f"{request.path}: {answer.read()!r}")
        return self.mail.first_arrival(address) - began


def mailing_rows(database: Database) -> Iterator[Row]:
    service.seed(database, HOLDERS)
    database.sql(AS_GUESTS)
    with mail_server() as mail, service.started(database, HOLDERS, smtp_url=mail.url) as ours:
        waiting = Waiting(ours, mail)
        quiet = [waiting.seconds() for _ in range(QUIET_TRIES)]
        began, busy = time.monotonic(), []
        ours.call(Request("POST", f"{EVENT}/messages", bearer(0), {"subject": "Parking", "body": "There is none."}))
        while database.count("gatepass.jobs WHERE lane = 'mailing'") and time.monotonic() < began + PATIENCE_SECONDS:
            busy.append(waiting.seconds())
        arrivals = [mail.arrivals[f"holder{n}@example.com"] for n in range(HOLDERS)]
    if any(len(times) != 1 for times in arrivals):
        raise RuntimeError("not every holder got the message exactly once")

    def spread(tries: list[tuple[float, float]], which: Callable[[tuple[float, float]], float]) -> str:
        return f"{median(map(which, tries)):.2f} s, at most {max(map(which, tries)):.2f} s of {len(tries)}"

    yield f"A message to {HOLDERS:,} holders", f"{max(max(arrivals)) - began:.0f} s", "", "", "each once"
    for name, tries in (("before it", quiet), ("during it", busy)):
        yield f"Until a sign-in code is mailed, {name}", spread(tries, lambda both: both[0]), "", "", ""
        yield f"Until a pass is mailed, {name}", spread(tries, lambda both: both[1]), "", "", ""


def webhook_rows(database: Database) -> Iterator[Row]:
    bare = Database("gatepass_other")
    for one, change in ((database, ANOTHERS_ENDPOINT), (bare, WITHOUT_TRIGGERS)):
        service.seed(one, versus.PASSES)
        one.sql(change)
    orders = [workloads.order_request(user, FREE) for user in workloads.WITHOUT_MAIL[: 3 * versus.SINGLES]]
    with service.started(database, versus.PASSES) as ours, service.started(bare, versus.PASSES) as theirs:
        own, other, ratio, _ = versus.request_by_request(orders, ours, theirs)
    yield "One free order with no endpoint, and with no triggers for webhooks", f"{own}, {other} ({ratio})", "", "", ""
    bare.drop()
