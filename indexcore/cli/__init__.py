"""The `indexcore` command."""
