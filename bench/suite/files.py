"""The memory that the largest files take to import, and what is left of it afterwards."""

import io
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from . import service, workloads
from .growth import Row
from .load import Request
from .postgres import Database
from .processes import send
from .service import ORGANIZATION, Service, bearer, numbered

ROWS = 100_000
MEMBERS = f"/api/organizations/{numbered(ORGANIZATION, 0)}/members/import"
LINK = '<Relationships><Relationship Id="a" Type="/worksheet" Target="1.xml"/></Relationships>'


def _csv(count: int, cells: Callable[[int], str], header: str = "Name,Email") -> bytes:
    return "\n".join([header, *map(cells, range(count))]).encode()


def _long_names() -> bytes:
    return _csv(ROWS, lambda n: f"{'Guest ' * 28}{n},guest{n}@example.com")


def _zip(parts: dict[str, Iterable[str]]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, pieces in parts.items():
            archive.writestr(name, "".join(pieces))
    return file.getvalue()


def _xlsx() -> bytes:
    """Seven texts of its own in each row, and thirteen numbers."""
    lines = ([f"Guest {n}", f"guest{n}@example.com", *(f"Remark {k} {n}" for k in range(5))] for n in range(ROWS - 1))
    texts = [text for line in [["Name", "Email", *"ABCDE"], *lines] for text in line]
    cells = ("".join(f'<c t="s"><v>{n * 7 + k}</v></c>' for k in range(7)) for n in range(ROWS))
    rows = (f"<row>{row}{'<c><v>1</v></c>' * 13 if n else ''}</row>" for n, row in enumerate(cells))
    return _zip(
        {
            "xl/workbook.xml": ['<workbook><sheets><sheet name="List" id="a"/></sheets></workbook>'],
            "xl/_rels/workbook.xml.rels": [LINK],
            "xl/sharedStrings.xml": ["<sst>", *(f"<si><t>{text}</t></si>" for text in texts), "</sst>"],
            "xl/1.xml": ["<worksheet><sheetData>", *rows, "</sheetData></worksheet>"],
        }
    )


def _ods() -> bytes:
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = [("Name", "Email"), *((f"Guest {n}", f"guest{n}@example.com") for n in range(ROWS))]
    rows = (f"<table:table-row>{''.join(map(cell.format, line))}</table:table-row>" for line in lines)
    return _zip({"content.xml": ['<table:table table:name="List">', *rows, "</table:table>"]})


def _cases() -> Iterator[tuple[str, list[bytes], int, str]]:
    """Each with its files, which are sent at once, the status that they must get, and a path if not for guests."""
    wide = _csv(50_000, lambda n: f"Guest {n}{',a' * 38}", f"Name{',Remark' * 38}")
    yield "Two CSV files of 2,000,000 cells at once", [wide, wide], 200, ""
    yield "CSV, 100,000 guests with long names", [_long_names()], 200, ""
    yield "The same as members, each mailed", [_long_names()], 200, MEMBERS
    yield "CSV, 100,000 invalid rows", [_csv(ROWS, lambda n: f"{'Guest ' * 14}{n},{'x' * 100}@")], 422, ""
    cyrillic = _csv(ROWS, lambda n: f"{'Гость ' * 23}{n},guest{n}@example.com", "Имя,Почта").decode().encode("cp1251")
    yield "CSV in Windows-1251, 100,000 guests", [cyrillic], 200, ""
    yield "xlsx, 2,000,000 cells", [_xlsx()], 200, ""
    yield "ods, 100,000 guests", [_ods()], 200, ""


def _mib(ours: Service, figure: str) -> float:
    lines = Path(f"/proc/{ours.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{figure}:")) / 1024


def _send(ours: Service, status: int, path: str, file: bytes) -> None:
    with send(ours.port, Request("POST", path or workloads.guest_list_path(ours), bearer(0), file)) as answer:
        body = answer.read()
        if answer.status != status:
            raise RuntimeError(f"{answer.status}: {body[:300]!r}")


def rows(database: Database, passes: int) -> Iterator[Row]:
    yield "**Memory of an import**", "**Peak**", "**Before**", "**3 s after**", ""
    for name, files, status, path in _cases():
        service.seed(database, passes)
        with service.started(database, passes) as ours, ThreadPoolExecutor() as senders:
            before = _mib(ours, "VmRSS")
            list(senders.map(partial(_send, ours, status, path), files))
            time.sleep(3)
            peak, start, end = (f"{mib:.0f} MiB" for mib in (_mib(ours, "VmHWM"), before, _mib(ours, "VmRSS")))
            yield f"{name} ({len(files[0]) / 2**20:.0f} MiB)", peak, start, end, "under 150 MiB"
    service.seed(database, passes)
