"""The floor: pgbench running Gatepass's own statements, with no HTTP.

The statements are taken from PostgreSQL's log of one real request, so they cannot drift from the code.
"""

import re
import subprocess
import tempfile
import time
from dataclasses import dataclass

from . import workloads
from .load import CONNECTIONS, Request, Result
from .postgres import LOG, SERVER, program
from .service import FREE, PASS, USER, USERS, Service, bearer, numbered

UUID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
LOGGED = re.compile(r"LOG:  (?:execute \w+|statement): (.*(?:\n\t.*)*)(?:\n.*DETAIL:  parameters: (.*))?")
PARAMETER = re.compile(r"\$(\d+) = (NULL|'(?:[^']|'')*')")
SAMPLE_PASS, SAMPLE_USER = 77_777, 17_777


@dataclass
class Script:
    statements: list[str]
    table: str | None
    """Gets one row for each transaction."""


def scan(service: Service) -> Script:
    request = workloads.scan_request(SAMPLE_PASS, bearer(1))
    service.reset()
    return Script(_statements(service, request), workloads.ADMISSIONS)


def order(service: Service) -> Script:
    return Script(_statements(service, workloads.order_request(SAMPLE_USER, FREE)), "gatepass.passes")


def read(service: Service) -> Script:
    return Script(_statements(service, workloads.read_request(SAMPLE_PASS)), None)


def run(service: Service, script: Script, seconds: int) -> Result:
    service.reset()
    # Each client counts its own transactions, which gives every transaction a number of its own.
    holder = f":pass % {USERS}" if script.table is None else f"{USERS // 2} + :n % {USERS // 2}"
    variables = [
        r"\set i :i + 1",
        rf"\set n :i * {CONNECTIONS} + :client_id",
        rf"\set pass :n * {workloads.STRIDE} % {service.passes}",
        rf"\set user {holder}",
        rf"\set fresh {int(time.time()) % 100_000} * 1000000 + :n",
    ]
    before = service.database.count(script.table) if script.table else 0
    with tempfile.NamedTemporaryFile("w") as file:
        file.write("\n".join(variables + [f"{statement};" for statement in script.statements]))
        file.flush()
        options = ["-n", "-M", "prepared", f"-c{CONNECTIONS}", f"-T{seconds}", "-Di=-1", "-f", file.name]
        output = subprocess.run(
            [program("pgbench"), *options, service.database.url], check=True, stdout=subprocess.PIPE, text=True
        )
    done, rate = (
        float(re.findall(rf"{label} ([\d.]+)", output.stdout)[0]) for label in ("actually processed:", "tps =")
    )
    result = Result(int(done), 0, done / rate, 0, 0)
    return result.checked(service.database.count(script.table) - before) if script.table else result


def _statements(service: Service, request: Request) -> list[str]:
    SERVER.sql("ALTER SYSTEM SET log_statement = 'all'; SELECT pg_reload_conf(); SELECT pg_sleep(0.3)")
    try:
        start = LOG.stat().st_size
        service.call(request)
        with LOG.open() as log:
            log.seek(start)
            logged = LOGGED.findall(log.read())
    finally:
        SERVER.sql("ALTER SYSTEM RESET log_statement; SELECT pg_reload_conf()")
    made: list[str] = []
    # The job workers poll meanwhile.
    return [_with_values(text, values, made) for text, values in logged if "SKIP LOCKED" not in text]


def _with_values(statement: str, parameters: str, made: list[str]) -> str:
    values = {number: _expression(value, made) for number, value in PARAMETER.findall(parameters)}
    # A token's subject is the user's id, but as text.
    statement = re.sub(r"((?:(?:authenticate|scan)\(\$\d+,|subject =) \$\d+)", r"\1::text", statement)
    return re.sub(r"\$(\d+)", lambda found: values[found[1]], statement)


def _expression(value: str, made: list[str]) -> str:
    """A logged value, with the sample's pass and user, and any id that the request made, swapped for variables."""
    found = re.search(UUID, value)
    if found is None:
        is_array = value.startswith("'{")
        return value + ("::bigint[]" if re.fullmatch(r"'\{\d+\}'", value) else "::text[]" if is_array else "")

    samples = {
        numbered(PASS, SAMPLE_PASS): f"numbered({PASS}, :pass)",
        numbered(USER, SAMPLE_USER): f"numbered({USER}, :user)",
    }
    if found[0] in samples:
        expression = samples[found[0]]
    elif found[0].startswith("0000000"):
        return f"{value}::uuid[]" if value.startswith("'{") else value
    else:
        if found[0] not in made:
            made.append(found[0])
        expression = f"numbered({10 + made.index(found[0])}, :fresh)"

    if value.startswith("'{"):
        return f"ARRAY[{expression}]"
    return expression if value == f"'{found[0]}'" else value.replace(found[0], f"' || {expression} || '")
