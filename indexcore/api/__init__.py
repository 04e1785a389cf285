"""The Python API: one class, `Ledger`, with a file for each group of its methods."""
