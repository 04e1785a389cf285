"""The HTTP API and the web console. It needs the `server` extra."""
