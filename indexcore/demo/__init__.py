"""The demonstration: what it asks of a generated market, and where its ledger goes."""
