"""Rules of the design that no linter holds."""

import ast
import re
from collections import Counter
from pathlib import Path

from indexcore.inputs.reading.spellings import vocabulary

ROOT = Path(__file__).parents[1]
TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for package in ("indexcore", "rules", "projections")
    for path in (ROOT / package).rglob("*.py")
}


def nodes(kind):
    return [(name, node) for name, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def test_no_two_classes_share_a_name():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_an_argument_called_day_is_a_date():
    others = [
        name
        for name, node in nodes(ast.arg)
        if node.arg == "day"
        and node.annotation
        and not re.search("date|object|Any", ast.unparse(node.annotation), re.I)
    ]
    assert others == ["rules/equity/rulebook.py"]  # `maintain(day)`, whose name is promised


def test_indexcore_knows_no_rulebooks_words():
    own = vocabulary.installed()
    words = {word for kind in own.spellings.values() for word in kind} - {"board", "industry"}
    pattern = re.compile("|".join(rf"\b{re.escape(word)}\b" for word in sorted(words)))
    files = [path for ending in ("py", "toml") for path in (ROOT / "indexcore").rglob(f"*.{ending}")]
    assert "shariah" in words
    assert [path.name for path in files if pattern.search(path.read_text(encoding="utf-8"))] == []


def test_no_private_name_of_eventsourcing_is_overridden():
    from indexcore.store import chain, database, sqlite, sqlite_connections

    for kind in (
        chain.EntryMapper,
        database.Database,
        sqlite.SQLiteDatabase,
        sqlite_connections.FileDatastore,
    ):
        theirs = {
            name
            for base in kind.__mro__
            if base.__module__.startswith("eventsourcing")
            for name in vars(base)
        }
        assert theirs
        assert [name for name in theirs & set(vars(kind)) if re.match("_(?!_|abc_)", name)] == []
