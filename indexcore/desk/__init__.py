"""What leaves the ledger: daily files, reconciliations and factsheets."""
