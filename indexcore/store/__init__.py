"""The ledger on disk: hash-chained events in an `eventsourcing` application."""
