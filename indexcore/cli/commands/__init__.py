"""A module for each command, named after it and loaded only when it runs. Each defines `command`."""
