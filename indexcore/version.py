"""The release, which each commit records."""

VERSION = "1.0.0"
