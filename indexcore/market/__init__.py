"""The facts in force at a ledger position, and the view of them that rules get."""
