"""Writes the sample files beside it. Needs `pip install xlsxwriter`; the tests use the committed files.

Every file in `same/` holds the three guests below, in another form. Each in `refused/` has one fault,
and each in `blemished/` one that is only warned of.

Not written here: `same/libreoffice.*`, which are a CSV file or `summary-sheet.xlsx` as LibreOffice Calc saved it,
and `exports/`, made-up lists in the shape of other programs' exports.
"""

from datetime import date
from pathlib import Path

import xlsxwriter

HERE = Path(__file__).parent
HEADER = ["Name", "Email", "Phone"]
GUESTS = [
    ["José Müller", "jose@example.com", "+919876543210"],
    ["Zoë O’Brien", "zoe@example.com", "+442079460958"],
    ["Ananya Rao", "", ""],
]
CLEAN = [HEADER, *GUESTS]


def text(rows, delimiter=",", ending="\n"):
    return "".join(delimiter.join(row) + ending for row in rows)


def write(name, content, encoding="utf-8"):
    path = HERE / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode(encoding))


def workbook(name, sheets, **options):
    """A sheet whose name starts with a dot is hidden."""
    with xlsxwriter.Workbook(HERE / name, {"default_date_format": "d mmm", **options}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
            if title.startswith("."):
                sheet.hide()


def with_phones(first, second):
    return [HEADER, [*GUESTS[0][:2], first], [*GUESTS[1][:2], second], GUESTS[2]]


def same():
    write("same/clean.csv", text(CLEAN))
    write("same/utf8-bom-crlf.csv", text(CLEAN, ending="\r\n"), "utf-8-sig")
    write("same/utf16-le.txt", "\ufeff" + text(CLEAN, "\t", "\r\n"), "utf-16-le")
    write("same/utf16-be.csv", "\ufeff" + text(CLEAN), "utf-16-be")
    write("same/utf16-no-bom.csv", text(CLEAN), "utf-16-le")
    write("same/windows-1252.csv", text(CLEAN, ending="\r\n"), "cp1252")
    write("same/semicolons.csv", text(CLEAN, ";"))
    write("same/tabs.tsv", text(CLEAN, "\t"))
    write("same/sep-line.csv", "sep=;\r\n" + text(CLEAN, ";", "\r\n"))
    write("same/cr-endings.csv", text(CLEAN, ending="\r").rstrip())
    write("same/title.csv", "Guests, sponsors, press;;\nName\n\n" + text(CLEAN, ";"))
    spaced = [["", row[0], "", *row[1:], ""] for row in CLEAN]
    write("same/empty-rows-and-columns.csv", "\n" + text(spaced, ending="\n,,,,,\n"))
    padded = [[f' "{cell.replace(" ", "  ")}\u00a0" ' for cell in row] for row in CLEAN]
    write("same/stray-spaces.csv", text(padded))
    worded = [["FULL NAME", "E-mail Address", "Mobile"], *GUESTS]
    write("same/headers-reworded.csv", text(row[::-1] for row in worded))
    parts = [[*name.split()[::-1], *rest] for name, *rest in GUESTS]
    write("same/first-and-last-name.csv", text([["Last name", "First name", *HEADER[1:]], *parts]))
    boxes = [[f'"{name}" <{email.upper()}>' if email else name, phone] for name, email, phone in GUESTS]
    write("same/name-with-address.csv", text([["Guest", "Phone"], *boxes]))
    write("same/phones-as-numbers.csv", text(with_phones("9876543210.0", "4.42079460958E+11")))
    write("same/phones-as-text.csv", text(with_phones('="098765 43210"', "'+44 20 7946 0958")))
    form = ["Timestamp", "Email Address", "What is your name? *", "Your email", "WhatsApp number (optional)", "Diet"]
    diet = '"No nuts,\n""really"""'
    answers = [["1/2/2027 10:00", email, name, email or "N/A", phone, diet] for name, email, phone in GUESTS]
    write("same/form-responses.csv", text([form, *answers]))

    workbook("same/clean.xlsx", {"Guests": CLEAN})
    workbook("same/inline-strings.xlsx", {"Guests": CLEAN}, constant_memory=True)
    numbers = [[None, *row] for row in with_phones(9876543210, 442079460958)]
    workbook("same/title-and-numbers.xlsx", {"Guests": [["Guest list"], [], *numbers]})
    old = [HEADER, ["Last year"]]
    workbook("same/summary-sheet.xlsx", {"Export Summary": [["One sheet a table"]], "Guests": CLEAN, ".old": old})


def refused():
    write("blemished/phone-in-e-notation.csv", text(with_phones("9.19877E+11", "")))
    write("refused/unquoted-comma.csv", "Email,Name\nana@example.com,Rao, Ananya\n")
    write("refused/unclosed-quote.csv", 'Name,Remark\nAna,"tall\nBen,\nCy,\n')
    write("refused/two-open-quotes.csv", 'Name,Remark\nAna,"tall\nBen,\nCy,"short"\n')
    write("refused/no-header.csv", text(GUESTS))
    write("refused/windows-1250.csv", "Name\nAna\nŁukasz Wałęsa\n", "cp1250")
    write("refused/windows-1251.csv", "Name\nИван Петров\nОльга Смирнова\n", "cp1251")
    write("refused/mac-roman.csv", text(CLEAN), "mac-roman")
    write("refused/mixed-encodings.csv", "Name\nZoë Müller\n".encode().decode("latin-1") + "José\n", "latin-1")
    write("refused/encoded-twice.csv", "Name\nJosé\n".encode().decode("cp1252"))
    write("refused/lost-letters.csv", "Name\n???? ???\n")
    workbook("blemished/phone-rounded.xlsx", {"Guests": with_phones(9.19877e11, "")})
    workbook("refused/name-became-a-date.xlsx", {"Guests": [HEADER, [date(2027, 4, 5)]]})
    workbook("refused/two-lists.xlsx", {"Friday": CLEAN, "Saturday": [HEADER, ["Ben"]]})


same()
refused()
