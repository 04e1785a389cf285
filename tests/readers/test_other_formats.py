import datetime as dt
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from imported import BOND_HEADER, DAY, file, ledger_with, read, refusal, rows
from pyarrow import feather, parquet

from indexcore import InputError

HEADER = ["date", "security", "close"]
ROW = {"date": DAY, "security": "0700.HK", "close": 110.8}
CLOSES = [(DAY, "0700.HK", 110.8)]


def workbook(finish=lambda book, sheet: None, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for at, line in enumerate(lines):
                sheet.write_row(at, 0, line)
        finish(book, sheet)
    return buffer.getvalue()


def test_a_sheet_is_a_table_and_notes_are_passed_over():
    content = workbook(
        Notes=[["Made up for a test"]],
        Prices=[["Closes"], [], HEADER, [DAY, 700, 110.8]],
        Sheet3=[["date", "security", "shares"], [20250327, 333, 5]],
    )
    ledger = ledger_with()
    report = ledger.import_files(file("book.xlsx", content))
    assert rows(ledger, "prices") == CLOSES
    assert rows(ledger, "shares") == [(DAY, "000333.SZ", 5)]
    assert report.warnings == ("book.xlsx[Notes]: not read, since it holds none of the tables.",)
    assert read("book.xlsx", content, sheet="Prices") == CLOSES


def test_an_error_in_a_sheet_is_not_a_blank():
    lines = [["date", "security", "shares", "free_float"], [DAY, "AAPL", 5]]
    content = workbook(lambda _, sheet: sheet.write_formula("D2", "=1/0", None, "#DIV/0!"), shares=lines)
    assert "b.xlsx[shares], row 2, column free_float: the spreadsheet has #DIV/0!" in refusal(
        "b.xlsx", content
    )


def test_a_coupon_shown_as_a_percentage_is_that_percentage():
    line = ["B", "CN", "sovereign", "CNY", "fixed", None, 2, DAY, dt.date(2030, 3, 27)]
    content = workbook(
        lambda book, sheet: sheet.write("F2", 0.037, book.add_format({"num_format": "0.000%"})),
        bonds=[BOND_HEADER.strip().split(","), line],
    )
    assert read("b.xlsx", content)[-1][5] == 3.7


def test_a_merged_date_holds_for_each_of_its_rows():
    lines = [HEADER, [None, "0700.HK", 110.8], [None, "AAPL", 2]]
    content = workbook(lambda _, sheet: sheet.merge_range("A2:A3", "2025-03-27"), prices=lines)
    assert read("b.xlsx", content) == [*CLOSES, (DAY, "AAPL", 2)]


def test_a_stray_cell_at_the_end_of_a_sheet_is_refused_before_room_is_made():
    content = workbook(lambda _, sheet: sheet.write("XFD1048576", 1), prices=[HEADER])
    assert "limit" in refusal("b.xlsx", content)


@pytest.mark.parametrize(
    "content", [workbook(prices=[HEADER])[:500], b"\xd0\xcf\x11\xe0" + bytes(600), b"PAR1 cut"]
)
def test_a_damaged_binary_file_is_refused(content):
    assert refusal("prices.xlsx", content).startswith("prices.xlsx: ")


@pytest.mark.parametrize(
    "content",
    [
        '<html><meta charset="gb2312"><table><tr><th>日期<th>代码<th>收盘价</tr>'
        "<tr><td>2025-03-27</td><td>&nbsp;00700</td><td><b>110.8</b></td></tr></table>".encode("gbk"),
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="prices"><Table>'
        "<Row><Cell><Data>date</Data></Cell><Cell>open</Cell><Cell>security</Cell><Cell>close</Cell></Row>"
        '<Row><Cell>2025-03-27T00:00:00.000</Cell><Cell ss:Index="3">700.HK</Cell><Cell>110.8</Cell></Row>',
        '{"date": "2025-03-27", "security": "0700.HK", "close": 110.8}\n\n',
        '```json\n// made up\n{"date": "2025-03-27", "security": "0700.HK", "close": 110.8}\n```',
        '[{"date": 20250327, "security": 700, "close": "110.8"}]',
    ],
)
def test_a_format_is_told_by_its_content(content):
    assert read("download.xls", content) == CLOSES


@pytest.mark.parametrize(
    ("line", "said"),
    [('{"close": 1', "row 2: not valid JSON"), ("[1]", "row 2: each row"), ('{"a": 1, "a": 2}', "twice")],
)
def test_a_bad_line_of_json_is_named(line, said):
    assert said in refusal("prices.jsonl", '{"date": "2025-03-27"}\n' + line)


def test_parquet():
    buffer = io.BytesIO()
    kinds = {"date": pl.Datetime, "security": pl.Categorical, "close": pl.Float32}
    pl.DataFrame([ROW]).cast(kinds).write_parquet(buffer)
    assert read("prices.parquet", buffer.getvalue()) == CLOSES


HONG_KONG = pd.DatetimeIndex([DAY], tz="Asia/Hong_Kong")
TABLES = {
    "dicts": [ROW],
    "decimal": [{**ROW, "close": Decimal("110.8")}],
    "iterator": iter([ROW]),
    "columns": {name: [cell] for name, cell in ROW.items()},
    "pandas": pd.DataFrame([ROW]).astype({"close": "float32"}),
    "pandas index": pd.DataFrame([ROW]).set_index(["date", "security"]),
    "pandas wide": pd.DataFrame({"0700.HK": [110.8], "AAPL": [None]}, HONG_KONG),
    "pandas stacked": pd.DataFrame({("Close", "0700.HK"): [110.8], ("Open", "0700.HK"): [1]}, HONG_KONG),
    "polars": pl.DataFrame([ROW]),
    "polars lazy": pl.LazyFrame([ROW]),
}


@pytest.mark.parametrize("kind", [*TABLES, "arrow"])
def test_tables_from_python(kind):
    table = TABLES[kind] if kind in TABLES else pa.Table.from_pylist([ROW])
    ledger = ledger_with()
    ledger.import_tables({"prices": table, "fx": []})
    assert rows(ledger, "prices") == CLOSES


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, list])
def test_a_blank_in_a_table_from_python_is_named_by_its_row(frame):
    with pytest.raises(InputError, match="prices, row 2, column date: it is blank"):
        ledger_with().import_tables({"prices": frame([ROW, {**ROW, "date": None}])})


def packed(form, table, **options):
    buffer = io.BytesIO()
    write = parquet.write_table if form == "parquet" else feather.write_feather
    write(table, buffer, compression="zstd", **options)
    return buffer.getvalue()


@pytest.mark.parametrize("form", ["parquet", "feather"])
def test_a_time_at_an_offset_keeps_its_own_date(form):
    india = dt.timezone(dt.timedelta(hours=5, minutes=30))
    table = pa.Table.from_pylist([ROW | {"date": dt.datetime(2025, 3, 27, tzinfo=india)}])
    assert table.schema.types[0].tz == "+05:30"
    assert read(f"prices.{form}", packed(form, table)) == CLOSES


@pytest.mark.parametrize("form", ["parquet", "feather"])
@pytest.mark.parametrize(
    ("rows", "length", "pooled"), [(5_000_000, 1, True), (5_000, 9_000, True), (40, 1_000_000, False)]
)
def test_a_columnar_file_that_unpacks_to_too_much_is_refused(form, rows, length, pooled):
    texts = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), ["A" * length])
    table = pa.table({"security": texts if pooled else texts.cast(pa.string())})
    options = {"use_dictionary": pooled, "write_statistics": False} if form == "parquet" else {}
    assert "unpacks to more than the limit" in refusal(f"prices.{form}", packed(form, table, **options))


def test_a_damaged_feather_file_is_refused():
    assert "Feather file is damaged" in refusal(
        "p.feather", packed("feather", pa.Table.from_pylist([ROW]))[:-20]
    )


def test_a_sheet_that_is_nearly_all_empty_is_refused_before_room_is_made():
    content = workbook(lambda _, sheet: sheet.write("Z900000", "x"), prices=[HEADER])
    assert "row 900,000 and column 26 but fills 4 cells" in refusal("b.xlsx", content)
