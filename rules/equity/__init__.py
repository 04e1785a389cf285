"""The day of an equity index: its open and close, corporate actions, the committee, and what it holds."""
