"""The built-in rulebooks: a folder each, with its figures beside it."""
