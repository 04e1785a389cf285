"""Where the words of the built-in rulebooks are declared."""

from pathlib import Path

FILE = Path(__file__).with_suffix(".toml")
