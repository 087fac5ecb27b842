"""The release build of Gatepass on a seeded database, and real credentials for it."""

import base64
import hmac
import json
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from .load import Request
from .postgres import WORK, Database
from .processes import free_port, running, seconds_until_answer, send

BENCH = Path(__file__).parent.parent
BINARY = os.environ.get("GATEPASS_BIN") or str(BENCH.parent / "target/release/gatepass")
SECRET = "a-secret-that-only-the-benchmark-uses"
EXPIRY = int(time.time()) + 32 * 86_400
USERS, STAFF = 20_000, 100
USER, ORGANIZATION, EVENT, PASS_TYPE, SEAT, PASS = range(1, 7)


def numbered(kind: int, n: int) -> str:
    """The id that seed.sql gives to the nth row of a kind."""
    return f"{kind:08}-0000-7000-8000-{n:012x}"


DOOR = numbered(EVENT, 0)
FREE, PAID, SCARCE = (numbered(PASS_TYPE, n) for n in (1, 2, 3))


def _base64(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def _signed(message: str) -> str:
    return f"{message}.{_base64(hmac.digest(SECRET.encode(), message.encode(), 'sha256'))}"


@cache
def bearer(user: int) -> str:
    claims = {"sub": numbered(USER, user), "aud": "authenticated", "role": "authenticated", "exp": EXPIRY}
    parts = (_base64(json.dumps(part).encode()) for part in ({"alg": "HS256", "typ": "JWT"}, claims))
    return f"Authorization: Bearer {_signed('.'.join(parts))}"


def qr_token(number: int) -> str:
    return _signed(f"{numbered(PASS, number)}:{EXPIRY}")


def settings(database: Database, port: int, provider_port: int = 9) -> dict[str, str]:
    groups = ("ORDERS", "PROFILE", "SCANS", "INVITES", "SIGN_IN", "DEFAULT")
    return {
        "BIND": f"127.0.0.1:{port}",
        "DATABASE_URL": database.url,
        "DATA_DIR": str(WORK / "data"),
        "QR_SECRET_KEY": SECRET,
        "SUPABASE_JWT_SECRET": SECRET,
        "CASHFREE_APP_ID": "bench",
        "CASHFREE_SECRET_KEY": SECRET,
        "CASHFREE_BASE_URL": f"http://127.0.0.1:{provider_port}/pg",
        **{f"RATE_LIMIT_{group}": "1000000" for group in groups},
    }


def seed(database: Database, passes: int, binary: str = BINARY) -> None:
    database.recreate()
    subprocess.run([binary, "migrate"], env=settings(database, 0), cwd=WORK, check=True, stdout=subprocess.DEVNULL)
    database.sql((BENCH / "seed.sql").read_text(), passes=passes, expiry=EXPIRY)


@dataclass
class Service:
    database: Database
    passes: int
    port: int
    pid: int
    start_seconds: float

    def call(self, request: Request) -> Any:
        with send(self.port, request) as answer:
            body = json.load(answer)
            if answer.status >= 300:
                raise RuntimeError(f"{request.path}: {body}")
            return body

    def gate_phone(self) -> str:
        """The cookie of a phone that has redeemed a gate link."""
        link = self.call(Request("POST", f"/api/events/{DOOR}/gate-links", bearer(0), {"name": "Phone"}))
        with send(self.port, Request("POST", "/api/auth/gate", "Accept: */*", {"token": link["token"]})) as answer:
            return f"Cookie: {answer.headers['Set-Cookie'].split(';')[0]}"

    def reset(self) -> None:
        """Makes every pass unused again and drops the queued jobs, so that one run does not weigh on the next."""
        self.database.sql("""
            SET session_replication_role = replica;
            DELETE FROM gatepass.jobs;
            TRUNCATE gatepass.scans, gatepass.door_counts;
            UPDATE gatepass.seats SET entered_at = NULL, entered_gate_id = NULL, inside = false, moved_number = NULL,
                moved_at = NULL WHERE entered_at IS NOT NULL;
            VACUUM gatepass.seats, gatepass.jobs;
        """)


@contextmanager
def started(
    database: Database, passes: int, provider_port: int = 9, binary: str = BINARY, smtp_url: str | None = None
) -> Iterator[Service]:
    port = free_port()
    first = Request("GET", "/api/events", bearer(0))
    mail = {"SMTP_URL": smtp_url, "MAIL_FROM": "bench@example.com"} if smtp_url else {}
    began = time.monotonic()
    with running(database.name, [binary, "serve"], settings(database, port, provider_port) | mail) as pid:
        yield Service(database, passes, port, pid, seconds_until_answer(port, first, began))
