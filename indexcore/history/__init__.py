"""What the ledger has recorded about indices: their definitions, runs, days and states."""
