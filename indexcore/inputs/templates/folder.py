"""A folder to start an index from: example tables and a commented definition."""

from pathlib import Path

from indexcore.demo import sample
from indexcore.engine.rulebook import rulebook_class
from indexcore.inputs.templates import definition
from indexcore.saving import save_new

DEFINITION = "index.toml"


def write(rulebook: str, folder: Path) -> list[Path]:
    """Writes all the files or, if any is in the way, none."""
    profile = rulebook_class(rulebook).profile()
    example = sample.installed().example(rulebook, profile.tables)
    # Excel needs the byte-order mark to show Chinese names.
    files = {
        f"{name}.csv": t.write_csv(float_scientific=False).encode("utf-8-sig")
        for name, t in example.tables.items()
    }
    files[DEFINITION] = definition.commented(rulebook, profile, example).encode()
    save_new(folder, files)
    return [folder / name for name in files]
