"""A user's own index, assembled in TOML from the blocks that the providers' rulebooks use."""
