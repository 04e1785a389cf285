"""Plain data: facts, events and state, with the arithmetic that needs nothing else."""
