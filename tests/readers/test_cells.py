import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imported import DAY, file, ledger_with, read, refusal

from indexcore import InputError
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.reading.spellings import codes, numbers
from indexcore.inputs.reading.spellings.dates import DateStyle
from indexcore.inputs.reading.spellings.numbers import Notation


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "20250327",
            "2025/3/27",
            "2025.03.27",
            "2025年3月27日",
            "27/03/2025",
            "3/27/2025",
            "3/27/25",
            "45743",
        ),
        *(
            "27-Mar-25",
            "Mar 27, 2025",
            "Thursday, 27 March 2025",
            "2025-03-27 00:00:00+08:00",
            "1743033600000",
        ),
        *("2025-03-27T00:00:00.000Z", "3/27/2025 4:00 PM", 20250327, 45743.0, np.datetime64("2025-03-27")),
        dt.datetime(2025, 3, 27, 16),
    ],
)
def test_spellings_of_a_date(cell):
    assert DateStyle().read(cell) == DAY


@pytest.mark.parametrize(
    "cell", ["2025-02-30", "2025-03", "2025", "0025-03-27", "27 Foo 2025", True, "9999-12-31"]
)
def test_what_is_no_date(cell):
    with pytest.raises(UnreadableError):
        DateStyle().read(cell)


def closes(*days):
    return "date,security,close\n" + "".join(f"{day},AAPL,1\n" for day in days)


def test_the_whole_column_settles_day_and_month():
    assert read("prices.csv", closes("01/02/2025", "13/02/2025"))[0][0] == dt.date(2025, 2, 1)
    assert read("prices.csv", closes("01/02/2025", "02/13/2025"))[0][0] == dt.date(2025, 1, 2)
    assert "--date-order dmy (2025-02-01)" in refusal("prices.csv", closes("01/02/2025", "03/02/2025"))
    assert read("prices.csv", closes("01/02/2025"), date_order="mdy")[0][0] == dt.date(2025, 1, 2)
    assert "row 4" in refusal("prices.csv", closes("13/02/2025", "14/02/2025", "02/17/2025"))


def test_midnight_in_hong_kong_written_in_utc_needs_a_time_zone():
    assert "--timezone" in refusal("prices.csv", closes("2025-03-26T16:00:00Z"))
    assert read("prices.csv", closes("2025-03-26T16:00:00Z"), timezone="Asia/Hong_Kong")[0][0] == DAY


@given(
    st.lists(st.dates(dt.date(1990, 1, 1), dt.date(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y/%m/%d", "%Y%m%d", "%d %b %Y"]),
)
def test_a_date_is_read_rightly_or_asked_about(days, pattern):
    cells = [day.strftime(pattern) for day in days]
    style = DateStyle().settled_by(cells)
    for day, cell in zip(days, cells, strict=True):
        try:
            assert style.read(cell) == day
        except UnreadableError as error:
            assert "--date-order" in str(error)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *(
            ("1,234.5", 1234.5),
            ("1 234.5", 1234.5),
            ("1'234.5", 1234.5),
            ("12,34,567", 1234567),
            ("1e-06", 1e-6),
        ),
        *((".5", 0.5), ("0.425%", 0.00425), ("1.1亿", 110_000_000), ("2.5M", 2_500_000), ("(3)", -3)),
        *(("1:3", 1 / 3), ("1/3", 1 / 3), ("1 for 4", 0.25), ("n/a", None), ("--", None)),
    ],
)
def test_spellings_of_a_number(cell, number):
    assert Notation(percent=-2, ratios=True).read(cell) == number


@pytest.mark.parametrize(
    "cell", ["1,23", "1.2.3", "1_000", "inf", "0x10", "5%", "1:3", "$5", "#N/A", True, [1]]
)
def test_what_is_no_number(cell):
    with pytest.raises(UnreadableError):
        Notation().read(cell)


def dividends(*amounts):
    lines = (f"2025-03-27;AAPL;dividend;{n};{amount}\n" for n, amount in enumerate(amounts))
    return "ex_date;security;action;id;amount\n" + "".join(lines)


def test_the_whole_column_settles_the_decimal_mark():
    assert [row[-1] for row in read("actions.csv", dividends("1,234", "0,5", "0,25"))] == [1.234, 0.5, 0.25]
    assert [row[-1] for row in read("actions.csv", dividends("1.234", "2.345,5"))] == [1234, 2345.5]
    assert "--decimal" in refusal("actions.csv", dividends("1,234", "2,345"))
    assert read("actions.csv", dividends("1,234"), decimal=",")[0][-1] == 1.234


def test_one_slip_does_not_make_thousands_of_the_rest():
    assert "--decimal" in refusal("actions.csv", dividends("5.187", "1.345", "12,5"))


@given(
    st.lists(st.integers(1, 10**9), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", "'.", "_.", "_,"]),
)
def test_a_number_is_read_rightly_or_asked_about(wholes, decimals, marks):
    plain = [f"{whole / 10**decimals:,.{decimals}f}" for whole in wholes]
    written = [text.translate(str.maketrans(",.", marks)).replace("_", "") for text in plain]
    try:
        found = [row[-1] for row in read("actions.csv", dividends(*written))]
    except InputError as error:
        assert "--decimal" in str(error)
    else:
        assert found == [float(text.replace(",", "")) for text in plain]


@given(st.integers(1, 10**14), st.integers(0, 6), st.sampled_from([-2, 3, 4, 6, 8]))
def test_a_unit_moves_the_point_exactly(digits, decimals, power):
    shifted = numbers.shifted(np.array([float(f"{digits}e{-decimals}")]), power)
    assert shifted[0] == float(f"{digits}e{power - decimals}")


def test_units_in_a_header():
    content = "日期,代码,股本(万股),Free Float (%)\n20250327,AAPL,1234.5678,85\n"
    assert read("shares.csv", content) == [(DAY, "AAPL", 12_345_678, 0.85)]
    content = "date,security,shares,free_float\n,,million,%\n20250327,AAPL,2.5,85%\n"
    assert read("shares.csv", content) == [(DAY, "AAPL", 2_500_000, 0.85)]


@pytest.mark.parametrize(
    ("canonical", "spellings"),
    [
        ("0700.HK", ["00700.HK", "700.HK", "700 HK Equity", "hk00700", "HK.00700", "HKG:700", "0700.XHKG"]),
        ("600036.SH", ["600036.SS", "sh.600036", "SH600036", "600036.XSHG", "SH#600036", "600036 CG Equity"]),
        ("000333.SZ", ["000333.XSHE", "sz000333", "SZSE.000333", "333.SZ"]),
        ("80700.HK", ["80700.hk"]),
    ],
)
def test_spellings_of_a_code(canonical, spellings):
    assert set(map(codes.canonical, spellings)) == {canonical}


@pytest.mark.parametrize("code", ["AAPL", "C100", "SH1", "HK1", "BRK.B", "240001.IB", "2513", "CS123456"])
def test_other_codes_stay_as_they_are(code):
    assert codes.canonical(code) == code


SAMPLE = b"date,security,close\n2025-03-27,0700.HK,512.5\n2025-03-28,AAPL,43.25\n"


@given(
    st.integers(0, len(SAMPLE)),
    st.integers(0, 8),
    st.binary(max_size=6) | st.text(max_size=6).map(str.encode),
)
def test_a_damaged_file_is_recorded_or_refused_and_never_crashes(at, cut, insert):
    ledger = ledger_with()
    try:
        report = ledger.import_files(file("prices.csv", SAMPLE[:at] + insert + SAMPLE[at + cut :]))
    except InputError:
        assert ledger.position == 1
    else:
        assert len(ledger.inputs("prices")) == report.total.new
