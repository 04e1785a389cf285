"""The path of the file that declares the lists and attributes which the built-in rulebooks read."""

from pathlib import Path

FILE = Path(__file__).with_suffix(".toml")
