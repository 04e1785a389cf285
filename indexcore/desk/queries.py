"""Runs a projection on a view that is already open, so that several answers are of one position."""

from typing import Any

from indexcore.engine.index_view import IndexView
from indexcore.engine.projection import projection
from indexcore.model.table import Table


def ask(index: IndexView, name: str, **options: Any) -> Table:
    return projection(name).function(index, **options)
