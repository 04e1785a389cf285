"""The release, which each commit records."""

VERSION = "1.1.0"
