"""Files as people have them, into columns of dates, numbers and codes. Readers know no ledger."""
