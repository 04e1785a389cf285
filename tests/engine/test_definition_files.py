"""Definitions as people save and type them give the clean file's index, or a message that names the fault."""

import datetime as dt

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from indexcore import InputError, Ledger
from indexcore.engine import defining
from indexcore.engine.rulebook import rulebook_on
from indexcore.inputs.reading import definition_files
from indexcore.store.store import Store

CLEAN = """\
# 沪港两地上市公司
id = "AH50"
rulebook = "ftse-china-ah50"
name = "富时中国指数"
base_date = 2025-03-28
base_value = 1000.5

[parameters]
switch_to_a = 0.95
review_months = [3, 9]
currencies = ["HKD", "USD"]
withholding = { CN = 0.2 }
"""


def defined(content):
    """The definition, and its parameters as the rules get them."""
    data = content.encode() if isinstance(content, str) else content
    definition = defining.define(Store(":memory:").draft(), definition_files.parse(data, "x.toml"), "x.toml")
    return evolve(definition, parameters={}), rulebook_on(definition, definition.base_date).parameters


def typed(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


def test_the_clean_file():
    definition, parameters = defined(CLEAN)
    assert (definition.id, definition.name) == ("AH50", "富时中国指数")
    assert (definition.base_date, definition.base_value) == (dt.date(2025, 3, 28), 1000.5)
    assert (parameters.switch_to_a, parameters.switch_to_h, parameters.review_months) == (0.95, 1.03, (3, 9))
    assert parameters.withholding == {"CN": 0.2}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "gbk"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_as_saved(encoding, ending):
    assert defined(CLEAN.replace("\n", ending).encode(encoding)) == defined(CLEAN)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2025-03-28", '"2025-03-28"'),
        ("2025-03-28", "2025/3/28"),
        ("2025-03-28", "2025-3-28"),
        ("2025-03-28", "2025.03.28"),
        ("2025-03-28", "20250328"),
        ("2025-03-28", "2025年3月28日"),
        ("2025-03-28", "2025-03-28 00:00:00"),
        ("1000.5", '"1000.5"'),
        ("1000.5", "1_000.5"),
        ("1000.5", "１０００.５"),
        ("0.95", '"95%"'),
        ("0.95", "95%"),
        ("0.95", "95%  # the buffer"),
        ("0.95", '"95 %"'),
        ("0.95", "95％"),
        ("0.95", ".95"),
        ("[3, 9]", '["3", "9"]'),
        ("[3, 9]", "[3，9]"),
        ("[3, 9]", "[\n  3,\n  9,\n]"),
        ('"AH50"', "AH50"),
        ('"AH50"', '" AH50 "'),
        ('"AH50"', "“AH50”"),
        ('"AH50"', "‘AH50’  # “ours”"),
        ('"富时中国指数"', "“富时中国指数”"),
        ('["HKD", "USD"]', "[“HKD”, “USD”]"),
        ('"ftse-china-ah50"', '"FTSE-China-AH50"'),
        ("id = ", "ID = "),
        ("id = ", "id\xa0=\xa0"),
        ("id = ", "\u200bid\u3000＝ "),
        ("base_date", "Base_Date"),
        ("base_date", "base-date"),
        ("[parameters]", "[Parameters]"),
        ("switch_to_a", "Switch_To_A"),
        ("CN = 0.2", 'cn = "20%"'),
        (CLEAN, f"```toml\n{CLEAN}```"),
    ],
)
def test_as_typed(old, new):
    assert defined(typed(old, new)) == defined(CLEAN)


def test_an_exchange_in_small_letters_keeps_its_boards():
    assert defined(CLEAN + 'boards = { xshg = ["main"] }')[1].boards == {"XSHG": ("main",)}


def test_marks_within_text_are_left_alone_when_its_line_is_mended():
    definition, _ = defined(typed('name = "富时中国指数"', 'name\xa0= "The “A＝H” index，#1"'))
    assert definition.name == "The “A＝H” index，#1"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2025-03-28", "03/04/2025", "`base_date`: 03/04/2025 is not a date"),
        ("2025-03-28", "2025-02-30", "`base_date`: 2025-02-30 is not a date"),
        ("2025-03-28", "2025-03-28T23:00:00Z", "`base_date`: .* is not a date"),
        ("2025-03-28", "45744", "`base_date`: 45744 is not a date"),
        ("1000.5", "1,000", "`base_value`: '1,000' is not a number"),
        ("1000.5", "nan", "`base_value`: nan is not a number"),
        ("1000.5", '"1e999"', "is not a number"),
        ("1000.5", "true", "True is not a number"),
        ("1000.5", "0", "must be above zero"),
        ("1000.5", "0x" + "f" * 5000, "so long a number is not a number"),
        ("1000.5", "9" * 5000, "this is not TOML"),
        ("0.95", "0,95", "`parameters.switch_to_a`: '0,95' is not a number"),
        ("CN = 0.2", "CN = 20", 'For 20%, write 0.2 or "20%"'),
        ("CN = 0.2", "CN = 0.2, cn = 0.1", "'CN' is given twice"),
        ("CN = 0.2", "China = 0.2", "two letters"),
        ("[3, 9]", "[3.5]", r"review_months\[1\]`: 3.5 is not a whole number"),
        ('["HKD", "USD"]', '"HKD"', "not a list in square brackets"),
        ('["HKD", "USD"]', "[HKD, USD]", r"row 11, column 15: .*lists as"),
        ('"富时中国指数"', "Index number #1", "row 4"),
        ('"富时中国指数"', '"unclosed', "row 4"),
        ('"AH50"', "50", "`id`: 50 is not text in quotes"),
        ("switch_to_a", "swich_to_a", "did you mean 'switch_to_a'"),
        ("base_value = 1000.5", "base_value = 1\nbase_value = 2", "row 7.*only once"),
        ("base_value = 1000.5", "base_value = 1\nBase_Value = 2", "`Base_Value` is not known"),
        ("switch_to_a = 0.95", "switch_to_a = 0.95\nSWITCH_TO_A = 0.9", "SWITCH_TO_A` is not known"),
        ("[3, 9]", "[" * 9 + "]" * 9, "nested 8 deep at most"),
        ("[3, 9]", "[" * 5000 + "]" * 5000, "nested 8 deep at most"),
        (CLEAN, "# nothing\n", "it is empty"),
        (CLEAN, "#" * 1_000_001, "1,000,000 bytes at most"),
        (CLEAN, "date,security,close\n2025-03-28,0700.HK,500\n", "row 1.*this is not TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_ambiguous_or_wrong_is_named(old, new, message):
    with pytest.raises(InputError, match=f"x.toml.*{message}"):
        defined(typed(old, new))


def test_a_file_at_the_limit_is_read():
    assert defined(CLEAN + "#" * (1_000_000 - len(CLEAN.encode()))) == defined(CLEAN)


def test_a_large_file_is_not_mended_line_by_line_for_ever():
    with pytest.raises(InputError, match="not TOML"):
        defined("".join(f"k{n} = word\n" for n in range(50_000)))


def test_a_missing_file_a_folder_and_a_misspelt_rulebook(tmp_path):
    ledger = Ledger(":memory:")
    for source, message in [
        (tmp_path / "x.toml", "cannot be read"),
        (tmp_path, "is a folder"),
        ("csi-a5", "csi-a50"),
    ]:
        with pytest.raises(InputError, match=message):
            ledger.define(source)
    assert ledger.position == 0


@given(st.integers(0, len(CLEAN)), st.integers(0, 4), st.text("\"'“”=[]{}#%,.-\\\n\xa0 a1", max_size=4))
def test_any_slip_gives_a_definition_or_a_message(at, cut, inserted):
    try:
        definition, _ = defined(CLEAN[:at] + inserted + CLEAN[at + cut :])
    except InputError as error:
        assert error.problems[0].file == "x.toml"
    else:
        assert definition.rulebook == "ftse-china-ah50"
