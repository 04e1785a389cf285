"""Whether a ledger holds what was written to it, and whether that is what the rules give."""
