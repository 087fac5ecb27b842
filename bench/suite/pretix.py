"""pretix in its faster configuration on two cores: four gunicorn workers, Redis, and no Celery."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .load import Load, Request, Result
from .postgres import SOCKET, WORK, Database
from .processes import free_port, memory_mib, running, seconds_until_answer, send

VERSION = "2026.8.0"
HOME = WORK / "pretix"
PYTHON = str(HOME / "venv/bin/python")
API = "/api/v1/organizers/bench"
TEMPLATE, DATABASE = Database("pretix_template"), Database("pretix")


def _environment(database: Database, **more: str) -> dict[str, str]:
    return {
        "PATH": os.environ["PATH"],
        "PYTHONPATH": str(HOME),
        "DJANGO_SETTINGS_MODULE": "bench_settings",
        "PRETIX_PRETIX_DATADIR": str(HOME / "data"),
        "PRETIX_PRETIX_ECB_RATES": "off",
        "PRETIX_PRETIX_LOGLEVEL": "WARNING",
        "PRETIX_DJANGO_DEBUG": "off",
        "PRETIX_DATABASE_BACKEND": "postgresql",
        "PRETIX_DATABASE_HOST": str(SOCKET),
        "PRETIX_DATABASE_USER": "postgres",
        "PRETIX_DATABASE_NAME": database.name,
        **more,
    }


def install() -> None:
    """Takes about five minutes the first time."""
    done = HOME / f"installed-{VERSION}"
    if done.exists() and TEMPLATE.exists():
        return
    (HOME / "data").mkdir(parents=True, exist_ok=True)
    subprocess.run([sys.executable, "-m", "venv", HOME / "venv"], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", f"pretix=={VERSION}", "gunicorn==27.0.1"], check=True)
    # The mail backend has no setting of its own, so it takes a settings module.
    no_mail = 'EMAIL_BACKEND = EMAIL_CUSTOM_SMTP_BACKEND = "django.core.mail.backends.dummy.EmailBackend"'
    (HOME / "bench_settings.py").write_text(f"from pretix.settings import *\n{no_mail}\n")
    TEMPLATE.recreate()
    subprocess.run(
        [PYTHON, "-m", "pretix", "migrate"], env=_environment(TEMPLATE), check=True, stdout=subprocess.DEVNULL
    )
    done.touch()


@dataclass
class Pretix:
    port: int
    pids: list[int]
    start_seconds: float
    seeded: dict[str, str]

    def scans(self, seconds: int) -> Result:
        unscanned = DATABASE.sql(
            "SELECT secret FROM pretixbase_orderposition p WHERE price > 0"
            " AND NOT EXISTS (SELECT FROM pretixbase_checkin WHERE position_id = p.id) ORDER BY secret"
        )
        device = f"Authorization: Device {self.seeded['device']}"
        bodies = [{"secret": secret, "lists": [self.seeded["list"]], "nonce": secret} for secret in unscanned.split()]
        requests = [Request("POST", f"{API}/checkinrpc/redeem/", device, body) for body in bodies]
        return self._writing(requests, seconds, "pretixbase_checkin WHERE successful")

    def orders(self, seconds: int) -> Result:
        position = {"item": self.seeded["item"], "price": "0.00", "attendee_name": "Buyer"}
        body = {"email": "buyer@example.com", "locale": "en", "send_email": False, "positions": [position]}
        return self._writing(
            [Request("POST", f"{API}/events/rush/orders/", self._token(), body)], seconds, "pretixbase_order"
        )

    def reads(self, seconds: int) -> Result:
        ids = DATABASE.sql("SELECT id FROM pretixbase_orderposition WHERE price > 0 ORDER BY secret").split()
        requests = [Request("GET", f"{API}/events/door/orderpositions/{n}/", self._token()) for n in ids]
        result = Load(self.port, requests, seconds).result()
        self._settle()
        return result

    def memory(self) -> float:
        return sum(memory_mib(pid) for pid in self.pids)

    def _token(self) -> str:
        return f"Authorization: Token {self.seeded['token']}"

    def _writing(self, requests: list[Request], seconds: int, table: str) -> Result:
        before = DATABASE.count(table)
        result = Load(self.port, requests, seconds).result()
        self._settle()
        return result.checked(DATABASE.count(table) - before)

    def _settle(self) -> None:
        """This request queues behind those still in flight."""
        with send(self.port, Request("GET", "/robots.txt", self._token())):
            time.sleep(1)


@contextmanager
def started() -> Iterator[Pretix]:
    DATABASE.recreate(TEMPLATE.name)
    seed = [PYTHON, str(Path(__file__).parent.parent / "pretix_seed.py")]
    seeded = json.loads(subprocess.run(seed, env=_environment(DATABASE), check=True, stdout=subprocess.PIPE).stdout)
    DATABASE.sql("VACUUM ANALYZE")

    port, redis_port = free_port(), free_port()
    environment = _environment(
        DATABASE,
        PRETIX_PRETIX_URL=f"http://127.0.0.1:{port}",
        PRETIX_REDIS_LOCATION=f"redis://127.0.0.1:{redis_port}/0",
        PRETIX_REDIS_SESSIONS="true",
    )
    redis = ["redis-server", "--bind", "127.0.0.1", "--port", str(redis_port), "--save", ""]
    options = ["--bind", f"127.0.0.1:{port}", "--workers", "4", "--preload", "--no-control-socket"]
    with running("redis", redis) as redis_pid:
        began = time.monotonic()
        with running("pretix", [PYTHON, "-m", "gunicorn", "pretix.wsgi", *options], environment) as web_pid:
            first = Request("GET", f"{API}/events/", f"Authorization: Token {seeded['token']}")
            yield Pretix(port, [web_pid, redis_pid], seconds_until_answer(port, first, began), seeded)
