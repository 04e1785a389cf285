import datetime as dt
import gzip
import io
import zipfile

import pytest
from imported import DAY, file, ledger_with, problems, read, refusal, rows, warnings

from indexcore import InputError
from indexcore.errors import UsageError
from indexcore.inputs.reading import limits
from indexcore.inputs.reading.files import delimited
from indexcore.inputs.reading.text import decode

CLEAN = "date,security,close\n2025-03-27,0700.HK,1512.5\n2025-03-27,600036.SH,43.25\n"
CLOSES = [(DAY, "0700.HK", 1512.5), (DAY, "600036.SH", 43.25)]
HEADER, FIRST, SECOND = CLEAN.splitlines()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN.strip(),
    "empty rows": f"\n{HEADER}\n\n{FIRST}\n  \n{SECOND}\n,,\n",
    "semicolons": "date;security;close\n27.03.2025;0700.HK;1.512,5\n27.03.2025;600036.SH;43,25\n",
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "pipes": "| date | security | close |\n|--|--|--|\n|20250327|700.HK|1512.5|\n|20250327|sh600036|43.25|",
    "aligned": CLEAN.replace(",", "    "),
    "thousands": CLEAN.replace("1512.5", '"1,512.50"'),
    "spaces": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "title and footer": f"Closes\nDate:,2025-03-28\n\n{CLEAN}Total,,1555.75\nSource: a vendor\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "comment": f"{HEADER}\n{FIRST}\n# checked\n{SECOND}\n",
    "joined": f"{HEADER}\n{FIRST}\n\ufeff{HEADER}\n{SECOND}\n",
    "words": CLEAN.replace(HEADER, "Trade Date,TICKER,Closing Price"),
    "chinese": CLEAN.replace(HEADER, "交易日期,证券代码,收盘价").encode("gbk"),
    "traditional": CLEAN.replace(HEADER, "日期,股票代號,收盤價").encode("big5"),
    "two languages": CLEAN.replace(HEADER, f"日期,代码,收盘\n{HEADER}"),
    "pandas index": f",{HEADER}\n0,{FIRST}\n1,{SECOND}\n",
    "full width": CLEAN.replace("43.25", "４３．２５"),
    "guarded": CLEAN.replace("0700.HK", '="0700"'),
    "wide": "Date,0700.HK,600036.SS,AAPL\n2025-03-27,1512.5,43.25,\n",
    "wide from pandas": ",0700.HK,600036.SS\n2025-03-27,1512.5,43.25\n2025-03-28,NaN,\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_rows(way):
    assert read("prices.csv", SAVED[way]) == CLOSES


@pytest.mark.parametrize("way", [way for way in SAVED if way not in ("cr", "gzip")])
def test_the_bulk_reader_gives_the_same(way, monkeypatch):
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(delimited, "FOOTER_ROWS", 2 if way == "title and footer" else 1)
    assert read("prices.csv", SAVED[way]) == CLOSES


@pytest.mark.parametrize("by_date", [True, False])
def test_the_bulk_reader_on_long_runs_of_one_value(by_date, monkeypatch):
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    days = [DAY + dt.timedelta(n) for n in range(3 if by_date else 400)]
    codes = [f"S{n:03}" for n in range(400 if by_date else 3)]
    closes = [(day, code, 500.5 + i + j) for i, day in enumerate(days) for j, code in enumerate(codes)]
    lines = (f"{d},{code},{close}\n" for d, code, close in sorted(closes, key=lambda row: row[not by_date]))
    listed = "security,currency,exchange\n" + "".join(f"{code},USD,XNYS\n" for code in codes)
    assert rows(ledger_with(securities=listed, prices=f"{HEADER}\n{''.join(lines)}"), "prices") == closes


def test_the_bulk_reader_numbers_bad_rows_as_an_editor_does(monkeypatch):
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 1000)
    lines = [HEADER, *[FIRST] * 300]
    lines[20], lines[70], lines[120] = "", "2025-03-28,AAPL,-1", "2025-03-28,AAPL"
    lines[170], lines[220], lines[299] = "2025-03-28,AAPL,x", "2025-03-28,AAPL,1,5", "2025-02-30,AAPL,1"
    assert [problem.row for problem in problems("prices.csv", "\n".join(lines))] == [71, 121, 171, 221, 300]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "the file is empty"),
        (b"%PDF-1.7", "this is a PDF"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (CLEAN + "2025-03-28,0700.HK,43,25\n", "row 4: 4 cells under a header of 3"),
        (CLEAN + "2025-03-28,07", "row 4: 2 cells under a header of 3"),
        (CLEAN + "2025-03-28", "row 4: 1 cell under"),
        (CLEAN.replace("0700", '"0700'), "row 2: a quotation mark is not closed"),
        (f"{FIRST}\n{SECOND}\n", "--header"),
        ("date,security,close,Close\n2025-03-27,AAPL,1,2\n", "two columns give close"),
        ("date,security,px\n2025-03-27,AAPL,1\n", "--map HEADER=close"),
        ("date,security,shares\n2025-03-27,AAPL,1\n", "--table shares"),
        ("date,security,close,traded_valu\n2025-03-27,AAPL,1,2\n", "did you mean traded_value"),
        ("date,security,Adj Close\n2025-03-27,AAPL,1\n", "unadjusted"),
        ("date,security,close (cents)\n2025-03-27,AAPL,1\n", "--unit close="),
        ("date,security,close (USD)\n2025-03-27,0700.HK,1\n", "priced in HKD, not USD"),
        ("<html><body>Access denied</body></html>", "no table in it"),
        ("date,0700.HK,AAPL\n2025-03-27,1,x\n", "row 2, column AAPL: 'x' is not a number"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(content, said):
    assert said in refusal("prices.csv", content)


def test_options_settle_what_a_file_leaves_open():
    one = [(DAY, "AAPL", 5.0)]
    assert read("x.csv", "d,px\n2025-03-27,5\n", security="AAPL", map={"d": "date", "px": "close"}) == one
    assert read("x.csv", "2025-03-27,4,5\n", security="AAPL", header=["date", "", "close"]) == one
    assert read("x.csv", "security,close\nAAPL,5\n", set={"date": "2025-03-27"}) == one
    assert read("x.csv", "date,AAPL\n2025-03-27,5\n", wide="shares") == one
    assert read("x.csv", "date,code,shares\n2025-03-27,AAPL,0.005\n", unit={"shares": "thousand"}) == one


@pytest.mark.parametrize(
    "options",
    [{"tabel": "fx"}, {"table": "price"}, {"encoding": "hex"}, {"map": {"a": "b"}}, {"timezone": "Nowhere"}],
)
def test_a_senseless_option_is_wrong_usage(options):
    with pytest.raises(UsageError):
        read("prices.csv", CLEAN, **options)


def test_a_table_is_known_by_its_columns():
    assert read("download.csv", CLEAN.replace("security", "Ticker")) == CLOSES
    assert read("x.csv", "date,country,rate\n2025-03-27,us,30%\n") == [(DAY, "US", 0.3)]
    assert "--table" in refusal("x.csv", "date,security,close,shares\n2025-03-27,AAPL,1,2\n")
    assert "--wide" in refusal("x.csv", "date,0700.HK\n2025-03-27,1\n")


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("memberships.csv", "date,list,security,op\n2025-03-27,L,AAPL,remove\n", "did you mean change"),
        ("actions.csv", "ex_date,security,action,amount,in\n20250327,AAPL,dividend,1,CNY\n", "mean currency"),
        ("prices.csv", "date,security,close,kind\n2025-03-27,AAPL,1,qfq\n", "unadjusted"),
    ],
)
def test_an_unknown_column_that_would_change_the_rows_is_not_passed_over(name, content, said):
    assert said in refusal(name, content)


def test_what_is_not_read_is_mentioned():
    assert "no such column: mood" in warnings(
        "prices.csv", "date,security,close,mood\n2025-03-27,AAPL,1,ok\n"
    )
    assert "the footer 'Total'" in warnings("prices.csv", CLEAN + "Total,,1\n")
    assert "no rows" in warnings("prices.csv", HEADER)


@pytest.mark.parametrize(
    ("name", "encoding"), [("招商银行", "gbk"), ("騰訊控股", "big5"), ("Société Générale", "cp1252")]
)
def test_a_code_page_is_told_by_its_everyday_characters(name, encoding):
    assert decode(f'name = "{name}"\r\n'.encode(encoding), "index.toml") == f'name = "{name}"\n'


@pytest.mark.parametrize(("name", "encoding"), [("Газпром нефть", "cp1251"), ("トヨタ自動車", "cp932")])
def test_any_other_code_page_is_asked_for(name, encoding):
    content = f"security,currency,exchange,name\nX,USD,XNYS,{name}\n".encode(encoding)
    assert "--encoding" in refusal("securities.csv", content)
    assert ("X", "USD", "XNYS", name) in read("securities.csv", content, encoding=encoding)


def test_a_stray_byte_in_utf8_is_found():
    with pytest.raises(InputError, match=r"index\.toml, row 2: byte 0xe9"):
        decode("# 招商银行\n".encode() + b"# caf\xe9\n", "index.toml")


def test_a_missing_column_is_not_blamed_on_adjusted_closes_beside_the_plain_ones():
    said = refusal("prices.csv", "Ticker,Wann,Close,Adj Close\nAAPL,2025-03-27,10,9\n")
    assert "needs a column for date" in said and "adjusted" not in said


def test_a_folder_is_read_whole_without_its_clutter(tmp_path):
    (tmp_path / "2025").mkdir()
    (tmp_path / "2025" / "Prices-March.CSV").write_text(CLEAN)
    for clutter in (".DS_Store", "~$prices.xlsx", "README.txt", "index.toml", "notes.docx"):
        (tmp_path / clutter).write_text("x")
    ledger = ledger_with()
    (warning,) = ledger.import_files(tmp_path).warnings
    assert "notes.docx" in warning
    assert rows(ledger, "prices") == CLOSES


@pytest.mark.parametrize(
    "name", ["licensed/prices.csv", "Licensed-prices.csv", "license_prices.csv", "__prices.csv"]
)
def test_licensed_data_is_not_taken_for_a_licence(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(CLEAN)
    for clutter in ("LICENSE.txt", "licence-2025.txt", "Licenses.html"):
        (tmp_path / clutter).write_text("x")
    ledger = ledger_with()
    assert ledger.import_files(tmp_path).warnings == ()
    assert rows(ledger, "prices") == CLOSES


def test_missing_files_and_empty_folders_are_all_named(tmp_path):
    with pytest.raises(InputError) as refused:
        ledger_with().import_files(tmp_path, tmp_path / "gone.csv", file("fx.csv", ""))
    assert refused.value.total == 3


def test_an_archive_is_read_as_a_folder():
    assert read("download.zip", zipped(prices=CLEAN)) == CLOSES


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("prices.csv.gz", lambda: gzip.compress(bytes(40 * limits.MEBIBYTE), 1)),
        ("prices.zip", lambda: zipped(prices=bytes(40 * limits.MEBIBYTE))),
        ("prices.csv", lambda: CLEAN.replace("43.25", "4" * 20_000)),
        ("prices.csv", lambda: CLEAN.replace("43.25", "4" * 200_000)),
        ("prices.csv", lambda: CLEAN.replace("0700.HK", "A" * 101)),
        ("prices.csv", lambda: "date" + ",A" * limits.COLUMNS),
    ],
)
def test_input_past_a_limit_is_refused(name, content):
    assert "limit" in refusal(name, content())


def test_a_file_that_is_too_large_is_refused_unread(tmp_path, monkeypatch):
    ledger = ledger_with()
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    (tmp_path / "prices.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="larger than the limit"):
        ledger.import_files(tmp_path)
