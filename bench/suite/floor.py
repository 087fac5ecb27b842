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
from .service import PASS, USER, USERS, Service, bearer, numbered

UUID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
LOGGED = re.compile(r"LOG:  (?:execute \w+|statement): (.*(?:\n\t.*)*)(?:\n.*DETAIL:  parameters: (.*))?")
BACKGROUND = re.compile(r"SKIP.LOCKED|pg_stat_get")
"""The polling for jobs, and for tables that have grown."""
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


def read(service: Service) -> Script:
    return Script(_statements(service, workloads.read_request(SAMPLE_PASS)), None)


def run(service: Service, script: Script, seconds: int) -> Result:
    service.reset()
    # Each client counts its own transactions, which gives every transaction a number of its own.
    variables = [
        r"\set i :i + 1",
        rf"\set n :i * {CONNECTIONS} + :client_id",
        rf"\set pass :n * {workloads.STRIDE} % {service.passes}",
        rf"\set user :pass % {USERS}",
        rf"\set fresh {int(time.time()) % 100_000} * 1000000 + :n",
    ]
    before = service.database.count(script.table) if script.table else 0
    with tempfile.NamedTemporaryFile("w") as file:
        file.write("\n".join(variables + [f"{statement};" for statement in script.statements]))
        file.flush()
        options = ["-n", "-M", "prepared", f"-c{CONNECTIONS}", f"-T{seconds}", "-Di=-1", "-f", file.name]
        output = subprocess.run(
            [program("pgbench"), *options, service.database.url],
            check=True,
            stdout=subprocess.PIPE,
            text=True,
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
    return [_with_values(text, values, made) for text, values in logged if not BACKGROUND.search(text)]


def _with_values(statement: str, parameters: str, made: list[str]) -> str:
    """The log does not give the parameters' types, so they are told from the values."""
    values: dict[str, str] = {}
    previous = ""
    for number, logged in PARAMETER.findall(parameters):
        is_array = logged.startswith("'{")
        value = f"'{logged[2:-2]}'" if is_array else logged
        if previous == "'supabase'":
            kind = "text"  # A token's subject, which follows its issuer.
        elif re.fullmatch(f"'{UUID}'", value) or (value == "'NULL'" and "gatepass.scan_all(" in statement):
            kind = "uuid"
        else:
            kind = "bigint" if re.fullmatch(r"'\d+'", value) else "boolean" if value in ("'t'", "'f'") else "text"
        expression = "NULL" if value == "'NULL'" else _with_variables(value, made)
        is_literal = expression == value and not is_array
        values[number] = (
            f"ARRAY[{expression}::{kind}]" if is_array else value if is_literal else f"{expression}::{kind}"
        )
        previous = value
    return re.sub(r"\$(\d+)", lambda found: values[found[1]], statement)


def _with_variables(value: str, made: list[str]) -> str:
    """Swaps the sample's pass and user, and any id that the request made, for ones that differ each time."""
    found = value.strip("'")
    if found == numbered(PASS, SAMPLE_PASS):
        return f"numbered({PASS}, :pass)"
    if found == numbered(USER, SAMPLE_USER):
        return f"numbered({USER}, :user)"
    if not re.fullmatch(UUID, found) or found.startswith("0000000"):
        return value
    if found not in made:
        made.append(found)
    return f"numbered({10 + made.index(found)}, :fresh)"
