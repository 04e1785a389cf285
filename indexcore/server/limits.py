"""Limits on the size and the duration of requests."""

from attrs import frozen

MEBIBYTE = 2**20


@frozen
class Limits:
    import_bytes: int = 256 * MEBIBYTE
    import_files: int = 1000
    other_bytes: int = 16 * MEBIBYTE
    silent_seconds: float = 30  # between two parts of a request's body, or two reads of a stream
    parameter_characters: int = 1000
    turn_seconds: float = 0.5  # the longest that one query keeps the next waiting
    jobs_apart: bool = True  # whether `calc`, `run` and `audit` get a process of their own
    streams: int = 100  # open at once
    stream_seconds: float = 3600
