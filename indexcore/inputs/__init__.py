"""What comes into the ledger: reading files, staging their rows, checking them, and templates to start from."""
