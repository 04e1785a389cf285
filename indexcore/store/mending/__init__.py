"""Finding and mending damage to the stored chain. Nothing else changes or removes a stored row."""
