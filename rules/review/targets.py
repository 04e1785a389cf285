"""How far down a ranking a review selects: to a count or to a coverage, with a buffer around either."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import inf

from attrs import field, frozen

from rules.equity.ratios import ratio
from rules.review.ranking import Buffer
from rules.validators import fraction, refuse_faults, within

MOST_PLACES = 100_000


@frozen(eq=False)
class Pool:
    """Securities that compete for the same places.

    Attributes:
        ranking: The securities, best first.
        select_within: Any security up to this rank is selected.
        keep_within: Constituents up to this rank come next.
        room: The number of places; or, with `sizes`, the fraction of `whole` to cover.
        sizes: Each security's size, if the target is a coverage.
        whole: The sum of `sizes`.
    """

    ranking: Sequence[str]
    select_within: int
    keep_within: int
    room: float
    sizes: Mapping[str, float] | None = None
    whole: float = 1.0

    def size(self, security: str) -> float:
        """Return how much of the pool's room the security takes up."""
        return 1.0 if self.sizes is None else self.sizes[security]

    def is_full(self, taken: float) -> bool:
        """Return whether securities whose sizes add up to `taken` fill the pool."""
        return ratio(taken, self.whole) >= self.room


@frozen(kw_only=True)
class Target:
    """How much of a ranking to select: a `count`, or a `coverage` as a fraction of the total size; by default, all.

    The buffer is given either as ranks (`select_within`, `keep_within`), or as fractions of the total size before and
    after the cut (`select_band`, `keep_band`).
    """

    count: int | None = field(default=None, validator=within(1, MOST_PLACES))
    select_within: int | None = field(default=None, validator=within(0, MOST_PLACES))
    keep_within: int | None = field(default=None, validator=within(1, MOST_PLACES))
    coverage: float | None = field(default=None, validator=fraction)
    select_band: float | None = field(default=None, validator=fraction)
    keep_band: float | None = field(default=None, validator=fraction)

    def __attrs_post_init__(self) -> None:
        in_ranks = (self.select_within, self.keep_within) != (None, None)
        refuse_faults(
            {
                "give `count` or `coverage`, and not both": None not in (self.count, self.coverage),
                "`coverage` must be above 0": self.coverage == 0,
                "a buffer in ranks needs a `count`": in_ranks and self.count is None,
                "a band needs a `count` or a `coverage`": self.has_bands and not self.is_set,
                "give a buffer in ranks or in bands, and not both": in_ranks and self.has_bands,
            }
        )
        if self.count is not None:
            self._buffer(self.count)

    @property
    def is_set(self) -> bool:
        return (self.count, self.coverage) != (None, None)

    @property
    def has_bands(self) -> bool:
        return (self.select_band, self.keep_band) != (None, None)

    @property
    def needs_sizes(self) -> bool:
        return self.coverage is not None or self.has_bands

    def pool(self, ranking: Sequence[str], sizes: Mapping[str, float]) -> Pool:
        """Return a `Pool` of the ranking, with the buffer turned into ranks.

        A security is within a coverage if those ranked above it cover less, so the one that crosses the line is inside.
        `sizes` are read only if the target `needs_sizes`; none may then be negative, and their sum must be above 0.
        """
        if not self.needs_sizes:
            if self.count is None:
                return Pool(ranking, len(ranking), len(ranking), inf)
            buffer = self._buffer(self.count)
            return Pool(ranking, buffer.select_within, buffer.keep_within, self.count)
        *above, whole = accumulate((sizes[security] for security in ranking), initial=0.0)
        covered = [ratio(size, whole) for size in above]
        count = self.count or len(ranking)
        cut = self.coverage or (covered[count] if count < len(ranking) else 1.0)
        select = bisect_left(covered, ratio(cut - (self.select_band or 0)))
        keep = bisect_left(covered, ratio(cut + (self.keep_band or 0)))
        if self.coverage is None:
            return Pool(ranking, select, max(keep, count), count)
        return Pool(ranking, select, keep, self.coverage, sizes, whole)

    def _buffer(self, count: int) -> Buffer:
        return Buffer(
            count, *(count if rank is None else rank for rank in (self.select_within, self.keep_within))
        )
