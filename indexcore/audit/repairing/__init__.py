"""Putting back what a damaged ledger held, where its hash chain proves it right."""
