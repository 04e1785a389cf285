"""`show`, the log's filters and a row's history."""

import datetime as dt
import json
import tomllib

import pytest
from desks import DAYS, Desk, closes

from indexcore import Ledger, NotFoundError, UsageError, plugins
from indexcore.engine.rulebook import rulebook_class
from indexcore.store.attribution import attributed

TAXED = {"id": "X", "parameters": {"withholding": {"HK": 0.5}}}


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path, ("X", "Y"))
    with desk.ledger:
        yield desk


@pytest.mark.parametrize("rulebook", plugins.names(plugins.RULEBOOKS))
def test_define_takes_back_what_show_prints(rulebook, tmp_path):
    ledger, other = Ledger(":memory:"), Ledger(":memory:")
    *sources, definition = (file for file in Ledger.template(rulebook, tmp_path) if file.suffix == ".toml")
    for source in sources:
        ledger.define(source)
        other.define(source)
    index = ledger.define(definition).index
    (file := tmp_path / "shown.toml").write_text(ledger.show(index), encoding="utf-8")
    assert ledger.define(file).change == "unchanged"
    other.define(file)
    assert other.show(index) == ledger.show(index)
    figures = set(rulebook_class(rulebook).defaults())
    assert figures <= set(tomllib.loads(ledger.show(index))["parameters"])


def test_show_has_amendments_policy_and_any_name_and_answers_for_the_past(desk, tmp_path):
    position, file = desk.ledger.position, tmp_path / "shown.toml"
    fields = tomllib.loads(desk.ledger.show("X")) | {
        "name": '指数 "A"\n[policy]\\',
        "policy": {"four_eyes": True},
    }
    desk.ledger.define(fields)
    desk.ledger.define(TAXED, start=DAYS[5])
    desk.command("show", "X", "--output", file)
    shown = tomllib.loads(file.read_text(encoding="utf-8"))
    assert (shown["name"], shown["policy"]) == (fields["name"], {"four_eyes": True})
    assert shown["amendments"] == [{"start": DAYS[5], "parameters": TAXED["parameters"]}]
    assert desk.ledger.define(file).change == "unchanged"
    file.write_text(desk.command("show", "X", "--at-position", position).stdout, encoding="utf-8")
    desk.ledger.define(file)
    assert desk.ledger.show("X") == desk.ledger.show("X", at_position=position)


def test_the_log_says_what_a_definition_changed(desk):
    desk.ledger.define(TAXED, start=DAYS[5])
    desk.ledger.define({"id": "X", "parameters": {"withholding": {"HK": 0.25}}}, start=DAYS[9])
    desk.ledger.define({"id": "X", "policy": {"four_eyes": True}})
    desk.ledger.end("X", DAYS[20])
    assert desk.ledger.log(last=3).column("changes") == [
        'from 2025-03-14: withholding {"HK": 0.5} to {"HK": 0.25}',
        "policy.four_eyes unset to true",
        "end_date unset to 2025-03-31",
    ]


def test_the_log_by_index_user_and_date(desk):
    def positions(*options):
        return [
            row["position"] for row in json.loads(desk.command("log", "--format", "json", *options).stdout)
        ]

    with attributed(user="analyst"):  # 1 is the import, 2 and 3 define X and Y, and 4 calculates both
        desk.ledger.import_tables({"prices": closes(0, NEW=9)})
        desk.ledger.import_tables({"prices": closes(1)})
    desk.ledger.import_tables(
        {"compositions": [{"index": "Y", "date": DAYS[5], "security": "AAA", "shares": 1}]}
    )
    desk.publish(0)
    assert positions("--index", "X") == [1, 2, 4, 6, 8]
    assert positions("--index", "Y", "--last", 3) == [4, 6, 7]
    assert (positions("--user", "analyst"), positions("--user", "analyst", "--index", "X")) == ([5, 6], [6])
    first, *_, last = (time.astimezone().date() for time in desk.ledger.log().column("time"))
    assert len(positions("--from", first, "--to", last)) == 8
    assert positions("--to", first - dt.timedelta(1)) == positions("--from", last + dt.timedelta(1)) == []
    with pytest.raises(NotFoundError):
        desk.ledger.log(index="Z")


def test_a_rows_history_has_every_version_with_who_why_and_from_where(desk):
    desk.deliver("prices-04.csv", closes(1))
    desk.ledger.import_files(desk.inbox)
    desk.correct(1, "BBB", 26, user="analyst", reason="ticket 7")
    desk.ledger.import_tables({"prices": closes(1)}, withdraw=True)
    rows = list(desk.ledger.inputs("prices", security="BBB", start=DAYS[1], history=True))
    assert [(r["close"], r["edit"], r["was"]) for r in rows] == [
        (25.25, "new", None),
        (26, "corrected", "close 25.25"),
        (26, "withdrawn", None),
    ]
    assert (rows[0]["file"].endswith("prices-04.csv"), rows[0]["file_row"]) == (True, 3)
    assert (rows[1]["user"], rows[1]["commit_reason"]) == ("analyst", "ticket 7")
    then = desk.command(
        "inputs", "prices", "--history", "--at-position", rows[0]["position"], "--format", "json"
    )
    assert len(json.loads(then.stdout)) == 8
    assert len(desk.ledger.inputs("securities", history=True)) == 5
    with pytest.raises(NotFoundError):
        desk.ledger.inputs("prices", security="ZZZ", history=True)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("ticks", {}, "Ticks are never corrected"),
        ("fx", {"security": "AAA"}, "name no security"),
        ("securities", {"end": DAYS[1]}, "have no date"),
    ],
)
def test_a_history_is_not_narrowed_by_what_its_table_lacks(desk, table, options, message):
    with pytest.raises(UsageError, match=message):
        desk.ledger.inputs(table, history=True, **options)
