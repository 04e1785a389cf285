"""Files that could be read into other rows than they mean. All figures are made up."""

import datetime as dt
import io
import re
import zipfile
from fractions import Fraction
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from imported import DAY, file, ledger_with, problems, read, refusal, rows, warnings

from indexcore import InputError
from indexcore.inputs.reading.files import delimited
from indexcore.inputs.reading.grids import grid

HEADER = "date,security,close\n"
CLOSE = f"{HEADER}{DAY},AAPL,8\n"


@pytest.fixture(params=["row by row", "in bulk"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(delimited, "BULK_BYTES", 0 if request.param == "in bulk" else 2**30)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("separator", ";,\t")
def test_a_decimal_comma_that_is_given_makes_thousands_of_a_point(either_way, separator):
    content = f"{HEADER}{DAY},AAPL,71.500\n".replace(",", separator)
    assert read("prices.csv", content, decimal=",") == [(DAY, "AAPL", 71_500)]


def test_a_point_between_semicolons_is_asked_about_until_a_figure_settles_it(either_way):
    content = f"date;security;close\n{DAY};AAPL;71.500\n"
    assert "--decimal" in refusal("prices.csv", content)
    assert read("prices.csv", f"{content}{DAY};0700.HK;8.5\n") == [(DAY, "0700.HK", 8.5), (DAY, "AAPL", 71.5)]


def test_a_line_break_in_quotes_does_not_shift_the_rows_after_it(either_way):
    content = f'date,security,name,close\n{DAY},AAPL,"two\nlines",8\n{DAY},0700.HK,x,-1\n'
    assert "row 4, column close" in refusal("prices.csv", content)


def test_a_cell_beyond_the_header_is_refused(either_way):
    assert "needs quotes" in refusal("prices.csv", f"{HEADER}{DAY},AAPL,1,234\n")


def test_a_file_is_read_whole_across_its_chunks(monkeypatch):
    monkeypatch.setattr(grid, "_CHUNK_CELLS", 1)
    closes = [(DAY + dt.timedelta(n), "AAPL", 100 + n) for n in range(100)]
    content = HEADER + "".join("{},{},{}\n".format(*row) for row in closes)
    assert read("prices.csv", f"{content}Source: made up\n") == closes


def test_a_number_that_stands_for_a_blank_is_no_figure(shell):
    shell.write("blank.toml", 'blank = ["-999"]')
    shell.load("series.parquet", parquet(date=[DAY], A=[-999.0], B=[2.0]), "--layout blank.toml")
    assert shell.rows("series") == [f"{DAY} B 2"]


def test_holdings_whose_figures_are_typed(shell):
    content = parquet(ticker=["PINE", "YEW", "BOX"], quantity=[5, 7, 0], weight=[0.4, 0.6, 0.0])
    shell.load("holdings.parquet", content, f"--index F --set date={DAY}")
    assert shell.rows("compositions") == [f"F {DAY} PINE 5", f"F {DAY} YEW 7"]


def test_a_typed_date_that_is_out_of_all_range():
    days = pl.Series([20_000] * 9 + [2**30], dtype=pl.Int32).cast(pl.Date)
    assert "cannot be read" in refusal(
        "prices.parquet", parquet(date=days, security=["AAPL"] * 10, close=[8] * 10)
    )


def test_a_blank_among_32_bit_figures_from_pandas():
    floats = pd.array([0.85, None], "Float32")
    frame = pd.DataFrame({"date": DAY, "security": ["0700.HK", "AAPL"], "shares": 5, "free_float": floats})
    (ledger := ledger_with()).import_tables({"shares": frame})
    assert rows(ledger, "shares") == [(DAY, "0700.HK", 5, 0.85), (DAY, "AAPL", 5)]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("date,close", "a list of dicts"),
        ({"date": [DAY], "close": []}, "lists of one length"),
        (pd.DataFrame({"date": [DAY], "security": [["AAPL"]], "close": 1}), "one value, not a list"),
        ([{"date": DAY, "security": "AAPL", "close": 10**400}], "too large"),
    ],
)
def test_what_is_no_table_from_python(table, said):
    with pytest.raises(InputError, match=said):
        ledger_with().import_tables({"prices": table})


def test_options_of_any_type_are_recorded(shell):
    shell.write("time.toml", "where = { Time = 16:00:00 }")
    content = f"date,security,close,Time\n{DAY},PINE,7,12:00:00\n{DAY},PINE,8,16:00:00"
    shell.load("prices.csv", content, "--layout time.toml")
    assert shell.rows("prices") == [f"{DAY} PINE 8"]
    assert read("prices.csv", CLOSE, unit={"close": Fraction(1, 4)}) == [(DAY, "AAPL", 2)]


@pytest.mark.parametrize("cell", ["43.1²", "43.1①", "43.1<sup>2</sup>", "<p>43.1</p><p>2</p>", "43.1<br>2"])
def test_a_footnotes_mark_is_not_a_digit(cell):
    content = f"<table><tr><th>date<th>security<th>close<tr><td>{DAY}<td>AAPL<td>{cell}</table>"
    assert "is not a number" in refusal("prices.html", content)


def test_a_cell_merged_down_and_across_keeps_the_columns_after_it_in_place():
    content = (
        "<table><tr><th>date<th>a<th>b<th>security<th>close"
        f"<tr><td rowspan=2>{DAY}<td rowspan=2 colspan=2>x<td>0700.HK<td>8<tr><td>AAPL<td>9</table>"
    )
    assert read("prices.html", content) == [(DAY, "0700.HK", 8), (DAY, "AAPL", 9)]


def test_a_percentage_in_excels_xml_is_that_percentage():
    content = (
        '<?xml version="1.0"?><Workbook><Styles><Style ss:ID="s1"><NumberFormat ss:Format="Percent"/></Style>'
        "</Styles><Worksheet><Table><Row><Cell>date</Cell><Cell>A</Cell><Cell>B</Cell></Row>"
        f'<Row><Cell>{DAY}</Cell><Cell ss:StyleID="s1"><Data ss:Type="Number">3.7E-2</Data></Cell>'
        '<Cell><Data ss:Type="Number">2</Data><Comment><Data>1</Data></Comment></Cell></Row></Table>'
    )
    assert read("series.xls", content) == [(DAY, "A", 3.7), (DAY, "B", 2)]


def sheet_of_series(fill, rewrite):
    """A workbook with a value in B2, whose sheet's XML is written in another program's way."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "A"])
        sheet.write(1, 0, str(DAY))
        fill(book, sheet)
    archive = zipfile.ZipFile(buffer)
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({name: rewrite(xml) if "worksheets/" in name else xml for name, xml in parts.items()})


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda xml: re.sub(r'<c (r="\w+") ([^>]+)>', r"<c \2 \1>", xml),
        lambda xml: re.sub(r"(</?)(?=\w)", r"\1x:", xml).replace("xmlns=", "xmlns:x="),
    ],
    ids=["attributes in another order", "prefixed tags"],
)
def test_errors_and_percentages_are_seen_however_the_sheet_is_written(rewrite):
    percent = sheet_of_series(
        lambda book, s: s.write("B2", 0.037, book.add_format({"num_format": "0.0%"})), rewrite
    )
    assert read("series.xlsx", percent) == [(DAY, "A", 3.7)]
    error = sheet_of_series(lambda _, s: s.write_formula("B2", "=1/0", None, "#DIV/0!"), rewrite)
    assert "#DIV/0!" in refusal("series.xlsx", error)
    formula = sheet_of_series(lambda _, s: s.write_formula("B2", "=1+1", None, ""), rewrite)
    assert "#UNCALCULATED!" in refusal("series.xlsx", formula)


def test_a_hidden_sheet_is_read_only_by_name():
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        for name, close in (("New", 8), ("Old", 7)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["date", "security", "close"])
            sheet.write_row(1, 0, [str(DAY), "AAPL", close])
        sheet.hide()
    assert "hidden sheet 'Old'" in warnings("prices.xlsx", buffer.getvalue())
    assert read("prices.xlsx", buffer.getvalue()) == [(DAY, "AAPL", 8)]
    assert read("prices.xlsx", buffer.getvalue(), sheet="Old") == [(DAY, "AAPL", 7)]
    assert "no sheet 'Olt'" in refusal("prices.xlsx", buffer.getvalue(), sheet="Olt")


def test_one_impossible_day_does_not_make_years_of_the_days():
    content = f"{HEADER}28/04/25,AAPL,8\n29/04/25,AAPL,8\n31/04/25,AAPL,8\n"
    assert "--date-order dmy (2025-04-28)" in refusal("prices.csv", content)


def test_a_date_with_hyphens_and_no_zeros_settles_the_order():
    assert read("prices.csv", f"{HEADER}5-6-2025,AAPL,8\n13-6-2025,AAPL,9")[0][0] == dt.date(2025, 6, 5)


@pytest.mark.parametrize(("other", "options"), [("13/06/2025", {}), ("06/06/2025", {"date_order": "dmy"})])
def test_a_filter_reads_dates_in_the_files_order(other, options):
    content = f"{HEADER}05/06/2025,AAPL,8\n{other},AAPL,9\n"
    assert [row[2] for row in read("prices.csv", content, where={"date!": "2025-06-05"}, **options)] == [9]


def test_with_no_header_a_first_row_that_lacks_its_last_cell_is_data():
    content = f"Share counts\n{DAY},0700.HK,8\n{DAY},AAPL,9,0.5\n"
    header = ["date", "security", "shares", "free_float"]
    assert read("shares.csv", content, header=header) == [(DAY, "0700.HK", 8), (DAY, "AAPL", 9, 0.5)]


def test_more_headers_than_a_typed_table_has_columns():
    content = parquet(a=[DAY], b=["AAPL"])
    assert "--header names 3 columns" in refusal(
        "prices.parquet", content, header=["date", "security", "close"]
    )


def test_rows_above_a_fuller_header_are_mentioned():
    content = f"date,close\n{DAY},8\ndate,close,volume\n2025-03-28,9,100\n"
    assert "the rows above it were not read" in warnings("AAPL.csv", content)


def test_closes_are_not_recorded_if_the_splits_in_them_cannot_be_dated():
    content = f"Day,Close,Adj Close,Dividends,Stock Splits\n{DAY},8,8,0,0\n2025-03-28,8,8,0,2\n"
    assert "needs a column for ex_date" in refusal("AAPL.csv", content, table="prices")


def test_an_archives_hidden_folders_are_passed_over():
    content = zipped({"prices.csv": CLOSE, ".ipynb_checkpoints/prices.csv": f"{HEADER}2025-03-26,AAPL,7"})
    assert read("data.zip", content) == [(DAY, "AAPL", 8)]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (zipped({"inner.zip": zipped({"prices.csv": CLOSE})}), "archive inside an archive"),
        (zipped({"README.md": ""}), "holds no CSV"),
        (zipped({"prices.csv": CLOSE}).replace(b"AAPL,8", b"AAPL,9"), "damaged or locked"),
        (zipped({"é.csv": CLOSE}).replace("é".encode(), b"\xc8\xc8"), "damaged or locked"),
    ],
    ids=["nested", "empty", "damaged", "damaged name"],
)
def test_an_archive_that_cannot_be_read(content, said):
    assert said in refusal("data.zip", content)


def test_a_link_to_a_folder_is_mentioned(shell):
    shell.write("data/prices.csv", f"{HEADER}{DAY},PINE,8")
    shell.write("other/prices.csv", f"{HEADER}{DAY},YEW,9")
    Path("data/more").symlink_to(Path("other").resolve())
    assert "more: not read, since it is a link" in shell.run("import data").stderr


def test_a_figure_that_is_given_fills_blanks_or_is_contradicted():
    content = f"date,security,shares,free_float\n{DAY},0700.HK,5,\n{DAY},AAPL,6,0.5\n"
    assert read("shares.csv", content, set={"free_float": "50%"})[0] == (DAY, "0700.HK", 5, 0.5)
    assert "the file has 0.5 here" in refusal("shares.csv", content, set={"free_float": 1})


def test_a_layouts_encoding_and_stops_are_used(shell):
    stop = '[[stops]]\ncolumn = "Kind"\nunless = ["Aktie"]\ncause = "{cell} is no share"'
    shell.write("own.toml", f'encoding = "cp850"\n{stop}')
    content = f"date,security,close,Kind\n{DAY},PINE,8,Aktie\n{DAY},YEW,9,Währung".encode("cp850")
    assert "Währung is no share" in shell.refusal("prices.csv", content, "--layout own.toml")


def test_a_wide_tables_column_with_no_header_is_mentioned():
    assert "no header: column 3" in warnings("prices.csv", f"date,AAPL,,0700.HK\n{DAY},7,8,9")


def test_blocks_of_exchange_rates():
    content = f"Price,Close,Open\nTicker,CNY=X,CNY=X\nDate,,\n{DAY},7.25,7\n"
    assert read("download.csv", content) == [(DAY, "USD", "CNY", 7.25)]


def test_a_field_that_one_block_has_twice_is_refused():
    content = f"Price,Close,Close\nTicker,AAPL,AAPL\nDate,,\n{DAY},7,8\n"
    assert "two columns give it for AAPL" in refusal("download.csv", content)


def test_a_block_in_another_unit_is_not_lost():
    header = "证券代码,总股本 [交易日期] 2025-03-03 [单位] 万股,总股本 [交易日期] 2025-06-03 [单位] 股"
    assert "is not headed like" in refusal("shares.csv", f"{header}\n600036.SH,5,60000")


def test_a_folders_name_settles_the_table():
    assert read("forwards/a.csv", f"date,base,quote,rate\n{DAY},EUR,USD,1.1") == [(DAY, "EUR", "USD", 1.1)]
    ledger = ledger_with()
    ledger.import_files(file("prices/2025.csv", f"date,AAPL\n{DAY},8"))
    ledger.import_files(file("taxes/a.csv", "country,rate\nUS,0.3"), set={"date": DAY})
    assert rows(ledger, "prices") + rows(ledger, "taxes") == [(DAY, "AAPL", 8), (DAY, "US", 0.3)]


def test_numbers_that_a_spreadsheet_may_have_cut_are_mentioned():
    assert "may have cut" in warnings("shares.csv", f"date,security,shares\n{DAY},AAPL,1.23457E+11")


def test_each_bad_cell_is_named():
    content = f"date,pair,rate\n{DAY},USD/XXY,7\n{DAY},US\x07D,7\n"
    causes = [problem.cause for problem in problems("fx.csv", content)]
    assert "not a pair" in causes[0]
    assert "control character" in causes[1]
