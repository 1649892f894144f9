"""Every kind of file gives the same table, or is refused as what it is; long tables too."""

import csv
import datetime
import gzip
import io
import random
import zipfile
from pathlib import Path

import openpyxl
import pandas
import pytest

import pyomo_models
from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.sheets import Book, Upload, grid, long_of_frame, read_long
from pyomo_models.inputs.units import format_measure

SAMPLES = Path(__file__).parent / "samples"
HEADER = ["sku", "supplier", "demand", "unit_cost", "holding_rate", "lead_time", "since", "note"]
CSV = b"sku,demand,unit_cost,holding_rate\n007,1200,4.5,20%\n012,90,1250,25%\n"
FIRST, SECOND = datetime.datetime(2024, 3, 1, 8, 30), datetime.datetime(2024, 3, 2)
SHOWN = [
    *((0.125, "0.0%"), (20, '0"%"'), (0.02, '0.0%" per month"'), (0.2, '0%;-0%;"-"')),
    *((2, '0 "weeks";-0 "weeks";"-"'), (4.5, "[$€-407] #,##0.00"), (12000, '#,##0,"k"')),
    *((5, 'General" kg"'), (123, "000-000"), (datetime.timedelta(hours=36), "[h]:mm:ss")),
    *((datetime.time(8, 30), "h:mm"), (SECOND, "mmm-yy"), ("007", "@")),
]
COMPOUND = b"\xd0\xcf\x11\xe0" + bytes(508)


def opened(content):
    return Book(Upload("file", content), lambda cell: cell in HEADER)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def edited(content, member, edit):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(members | {member: edit(members[member])})


def sample(kind):
    """A table at C5, with a merged cell, an error, formats and a hidden row, and other sheets.

    The samples are this xlsx after `soffice --headless --convert-to xls`, and `ods`.
    """
    if kind != "xlsx":
        return (SAMPLES / f"items.{kind}").read_bytes()
    book = openpyxl.Workbook()
    book.active.title, sheet = "Old", book.create_sheet("Items")
    book["Old"].sheet_state, book.active = "hidden", 1
    rows = [[7, "Acme", 1200, 4.5, 0.2, 14, FIRST, "#N/A"]]
    rows.append([12, None, 90, 1250, 0.25, 7, SECOND, "a  b"])
    for number, row in enumerate([HEADER, *rows], start=5):
        for at, value in enumerate(row):
            cell = sheet.cell(number, at + 3, value)
            cell.number_format = {0: "000", 4: "0%", 5: '0 "days"'}.get(at, cell.number_format)
    sheet.merge_cells("D6:D7")
    sheet.row_dimensions[7].hidden = True
    for number, (value, shown) in enumerate(SHOWN, start=1):
        book["Old"].cell(number, 1, value).number_format = shown
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(rows):
    def edit(xml):
        start, end = xml.index(b"<table:table "), xml.index(b"</office:spreadsheet>")
        return (
            xml[:start] + f'<table:table table:name="S">{rows}</table:table>'.encode() + xml[end:]
        )

    plain = edited(sample("ods"), "styles.xml", lambda _: b"<styles/>")
    return edited(plain, "content.xml", edit)


def ods_row(value, down=1, across=1):
    filled = f' office:value-type="float" office:value="{value}"' if value else ""
    cell = f'<table:table-cell table:number-columns-repeated="{across}"{filled}/>'
    return f'<table:table-row table:number-rows-repeated="{down}">{cell}</table:table-row>'


def cells_of(table):
    return {at: [x.cells[code] for code in x.codes] for at, x in table.columns.items()}


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_keeps_its_places_formats_errors_and_merges(kind):
    book = opened(sample(kind))
    assert (book.titles, book.visible) == (["Old", "Items"], ["Items"])
    header, first, second = book.grid("Items").lines
    assert header == (5, [None, None, *HEADER]) and (first[0], second[0]) == (6, 7)
    assert list(map(str, first[1][2:7])) == ["007", "Acme", "1200", "4.5", "20%"]
    assert first[1][7].value == 14 and "days" in first[1][7].number_format
    assert first[1][8:] == [FIRST, "#N/A"] and second[1][8:] == [SECOND, "a  b"]
    assert second[1][3] == "Acme"
    table = read_long(book, "Items", first_row=6, width=10, wanted=[2, 3, 4, 8, 9], dates=[8])
    assert table.numbers.tolist() == [6, 7]
    assert cells_of(table) == {
        **{2: ["007", "012"], 3: ["Acme", "Acme"], 4: [1200, 90]},
        **{8: [FIRST.date(), SECOND.date()], 9: ["#N/A", "a  b"]},
    }


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_number_format_means_what_it_does_in_xlsx(kind):
    def meanings(content):
        cells = [row[0] for _, row in opened(content).grid("Old").lines]
        return [
            (str(x), format_measure(x.number_format)) if type(x) is Formatted else x for x in cells
        ]

    read = meanings(sample(kind))
    assert read == meanings(sample("xlsx"))
    assert [text for text, _ in read[:4]] == ["12.5%", "20", "2%", "20%"]


@pytest.mark.parametrize("kind", ["csv", "gz", "zip", "xlsx", "xls", "ods"])
def test_every_format_gives_the_same_orders_whatever_its_name(kind, tmp_path):
    texts = {"csv": CSV, "gz": gzip.compress(CSV), "zip": zipped({"a.csv": CSV, "x/._a": b""})}
    (path := tmp_path / "items.csv").write_bytes(texts.get(kind) or sample(kind))
    orders = pyomo_models.batch(path, order_cost=50)
    expected = [(2 * 50 * 1200 / 0.9) ** 0.5, (2 * 50 * 90 / 312.5) ** 0.5]
    assert list(orders["Q"]) == pytest.approx(expected)


REFUSED = {
    "PNG": b"\x89PNG\r\n\x1a\n",
    "JPEG": b"\xff\xd8\xff\xe0",
    "GIF": b"GIF89a",
    "TIFF": b"II*\0",
    "BMP": b"BM" + bytes(20),
    "WebP": b"RIFF\1\2\3\4WEBP",
    "HEIC": b"\0\0\0\x18ftypheic",
    "PDF": gzip.compress(b"%PDF-1.7"),
    "Parquet": b"PAR1\x15\x04",
    "SQLite": b"SQLite format 3\0",
    "HTML": "\n<html><table>".encode("utf-16"),
    "SpreadsheetML": b'<?xml?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
    "Word": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "PowerPoint": COMPOUND + "PowerPoint Document".encode("utf-16-le") + bytes(64),
    "xlsb": zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}),
    "Numbers": zipped({"Index/Document.iwa": ""}),
    "password": COMPOUND + "EncryptedPackage".encode("utf-16-le") + bytes(64),
    "password-protected": edited(
        sample("ods"), "META-INF/manifest.xml", lambda _: "encryption-data"
    ),
    "of 2 files": zipped({"a.csv": CSV, "b.csv": CSV}),
    "cut short": gzip.compress(CSV)[:-12],
}


@pytest.mark.parametrize("what", REFUSED)
def test_what_is_no_table_is_refused_as_what_it_is(what):
    with pytest.raises(InputError, match=what) as caught:
        opened(REFUSED[what])
    assert caught.value.fix and caught.value.place == "file"


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_that_is_cut_short_is_refused(kind):
    content = sample(kind)
    for size in (10, 600, len(content) // 2):
        with pytest.raises(InputError, match="not a readable"):
            opened(content[:size])


def test_repeats_in_an_ods_are_counted_and_limited():
    book = opened(ods(ods_row(0, 2) + ods_row(5, 2, 2) + ods_row(0, 1_048_000, 16_384)))
    assert book.grid("S").lines == [(3, [5, 5]), (4, [5, 5])]
    table = read_long(book, "S", first_row=4, width=2, wanted=[1])
    assert (cells_of(table), table.numbers.tolist()) == ({1: [5]}, [4])
    with pytest.raises(InputError, match="over the limit"):
        read_long(opened(ods(ods_row(5, 10**6, 16_000))), "S", first_row=2, width=2, wanted=[0])


def test_a_large_text_has_a_head_but_no_grid():
    book = opened(gzip.compress(b"sku;demand\n" + "é;1\n".encode() * 14_000_000, 1))
    head = book.grid("", head=True)
    assert head.lines[150] == (151, ["é", "1"]) and len(head.lines) <= 200
    with pytest.raises(InputError, match="64 MiB"):
        book.grid("")
    with pytest.raises(InputError, match="5,000,000 lines"):
        read_long(book, "", first_row=2, width=2, wanted=[0])


DAYS = [
    *(("2010-12-{d:02} 08:{m:02}:00", "2010-12-{d:02}"), ("{d}/5/2010 8:{m:02} AM", "{d}/5/2010")),
    ("2010-12-{d:02}T08:26:{m:02}.5+01:00", "2010-12-{d:02}"),
    *(("2011-01-{d:02}T18:{m:02}:00Z", "2011-01-{d:02}"), ("{d}.3.2010", "{d}.3.2010")),
    *(("Dec {d} 08:26:00 20{m:02}", "Dec {d} 20{m:02}"), ("see: {m}", "see: {m}"), ("", "")),
]


@pytest.mark.parametrize(
    ("count", "encoding", "end"),
    [
        *((300, "utf-8", "\n"), (20_000, "utf-8-sig", "\r\n"), (20_000, "cp1252", "\r\r\n")),
        *((20_000, "utf-16", "\n"), (20_000, "utf-8", "\r")),
    ],
)
def test_a_long_text_gives_the_lines_that_were_written(count, encoding, end, monkeypatch):
    monkeypatch.setattr("pyomo_models.inputs.tables.sheets.long_text._CELLS_AT_ONCE", 30_000)
    rng, stream = random.Random(count), io.StringIO()
    stream.write(f"Sales{';' * 9}{end}{end}sku;since;note;demand{end}")
    ids, days, quantities, numbers, overlong = [], [], [], [], []
    for number in range(4, count):
        if rng.random() < 0.02:
            stream.write(rng.choice(["", ";;;", " ; "]) + end)
            continue
        values = {"d": rng.randint(1, 28), "m": rng.randrange(60)}
        typed, day = (each.format(**values) for each in rng.choice(DAYS))
        sku = "Café" if number == count - 9 else rng.choice(["007", "NA", "", 'a;"b"\nc'])
        row = [sku, typed, "only carried along", rng.choice(["1,200", "-3"])]
        row = rng.choice([row, row, row[:3], [*row, ""], [*row, "", "", " x"]])
        csv.writer(stream, delimiter=";", lineterminator="\n").writerow(row)
        stream.seek(stream.tell() - 1)
        stream.write(end)
        overlong += [len(numbers)] * (len(row) > 5)
        ids.append(sku), days.append(day), numbers.append(number)
        quantities.append(row[3] if len(row) > 3 else "")
    book = opened((stream.getvalue() + "\x1a").encode(encoding))
    table = read_long(book, "", first_row=4, width=4, wanted=[0, 1, 3], dates=[1])
    assert cells_of(table) == {0: ids, 1: days, 3: quantities}
    assert (table.numbers.tolist(), table.overlong.tolist()) == (numbers, overlong)
    assert sorted(table.columns[1].cells) == sorted(set(days))
    assert table.columns[1].codes.dtype == "int32"


def test_ids_of_digits_alone_stay_text_in_every_stretch(monkeypatch):
    monkeypatch.setattr("pyomo_models.inputs.tables.sheets.long_text._CELLS_AT_ONCE", 50_000)
    book = opened(b"sku,demand,since\n" + b"007,1.200,20240301\n7,1.2,20240302\n" * 20_000)
    table = read_long(book, "", first_row=2, width=3, wanted=[0, 1, 2], dates=[2])
    cells = [sorted(column.cells) for column in table.columns.values()]
    assert cells == [["007", "7"], ["1.2", "1.200"], ["20240301", "20240302"]]


def test_faults_far_down_a_long_text(monkeypatch):
    def read(last):
        book = opened(b"Title\nsku,since\n" + b"a fairly long id,2020-01-01\n" * 30_000 + last)
        return read_long(book, "", first_row=3, width=2, wanted=[0, 1], dates=[1])

    assert read(b"b," + b"long " * 20).columns[1].cells == ["2020-01-01", "long " * 20]
    assert read(b"b" + b"," * 600 + b"x").overlong.tolist() == [30_000]
    with pytest.raises(InputError, match="row 30003: a quote is not closed"):
        read(b'"b,1\nc,2\n')
    for end in (b"", b"\n"):
        with pytest.raises(InputError, match="row 30003: a quote is not closed"):
            read(b'"b,1\n"c",2' + end)
    assert read(b'"b\nc",1\n12" pipe,2\n').columns[0].cells[1:] == ["b\nc", '12" pipe']
    monkeypatch.setattr(grid, "MOST_LINES", 30_000)
    assert len(read(b"\n\n").numbers) == 30_000
    with pytest.raises(InputError, match="30,000 lines"):
        read(b"b,1")
    monkeypatch.setattr(grid, "LARGEST_LONG_TABLE", 2**19)
    with pytest.raises(InputError, match="larger than the limit"):
        read(b"")


def test_a_frame_is_coded_whatever_its_types():
    times = pandas.to_datetime(["2020-01-01 23:30", None, None, "2020-01-01 01:00"])
    frame = pandas.DataFrame(
        {
            "sku": pandas.Categorical(["007", None, "NA", None], ["NA", "unused", "007"]),
            "units": pandas.array([1, None, None, 2], "Int64"),
            "when": times.tz_localize("America/New_York"),
            "month": times.to_period("M"),
            "typed": ["1/5/2010 8:26 AM", None, FIRST, "1/5/2010"],
        }
    ).set_axis(list("wxyz"))
    table, day = long_of_frame(frame, range(5), [2, 3, 4]), datetime.date(2020, 1, 1)
    assert table.numbers.tolist() == [1, 3, 4]
    assert cells_of(table) == {
        **{0: ["007", "NA", None], 1: [1, None, 2], 2: [day, None, day]},
        **{3: ["2020-01", None, "2020-01"], 4: ["1/5/2010", FIRST.date(), "1/5/2010"]},
    }
    assert table.columns[2].cells == [day, None]
