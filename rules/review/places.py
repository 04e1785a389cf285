"""The arithmetic of a selection: who gets the places, under buffers, quotas and a turnover limit.

Every rule here is an order in which securities queue. They then take places one by one, while there is room.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence, Set
from enum import Enum
from math import fsum

from attrs import frozen

from rules.equity.ratios import ratio
from rules.review.quotas import GroupOf, Quota, Tally
from rules.review.ranking import share_of
from rules.review.targets import Pool


class Admission(Enum):
    """How a security came to be selected."""

    OUTRIGHT = 1  # it is within `select_within`
    KEPT = 2  # a constituent within `keep_within`
    FILLED = 3  # the best non-constituent left
    SPARED = 4  # a constituent beyond `keep_within`, for which quotas left a place
    NEEDED = 5  # its group had too few
    HELD = 6  # a constituent that stays for the turnover limit


class Refusal(Enum):
    """Why an eligible security is not selected, where no quota is the cause."""

    FULL = 1
    OUTSIDE = 2  # it is outside its buffer, and the selection is not balanced
    TURNOVER = 3


Verdict = Admission | Refusal | Quota


def admitted(verdicts: dict[str, Verdict]) -> list[str]:
    """Return the selected securities, in the order of their verdicts."""
    return [security for security, verdict in verdicts.items() if isinstance(verdict, Admission)]


@frozen(kw_only=True)
class Contest:
    """The securities that compete for an index's places, and the rules that decide among them.

    Attributes:
        ranking: All of them, best first.
        pools: The same securities, divided into the groups that each have a target of their own.
        current: Those that are constituents.
        quotas: Limits on the number selected from each group.
        group_of: Gives a security's group under a quota's grouping.
        balance: Whether each pool is filled exactly to its target. If not, the buffers alone decide who is in.
        turnover_limit: The largest fraction of the selection that may be new.
        turnover_sizes: The sizes by which that fraction is measured. By default it is measured by number.
    """

    ranking: Sequence[str]
    pools: Sequence[Pool]
    current: Set[str]
    quotas: Sequence[Quota] = ()
    group_of: GroupOf
    balance: bool = True
    turnover_limit: float | None = None
    turnover_sizes: Mapping[str, float] | None = None

    def verdicts(self) -> dict[str, Verdict]:
        """Return each security's verdict: how it is admitted, or the `Refusal` or `Quota` that keeps it out."""
        claims = self._claims()
        queue = sorted(self.ranking, key=lambda s: min(claims[s].value, Admission.FILLED.value))
        ideal = self._take(queue, claims)
        if self.turnover_limit is None or not self.current:
            return ideal
        if self.turnover_sizes is not None:
            return self._limited(ideal, claims, self.turnover_limit)
        return self._limited(ideal, claims, share_of(len(admitted(ideal)), self.turnover_limit))

    def _turnover(self, selection: Sequence[str]) -> float:
        """Return how many of a selection are new; or, with `turnover_sizes`, their share of its size."""
        new, sizes = [security for security in selection if security not in self.current], self.turnover_sizes
        if sizes is None:
            return len(new)
        return ratio(fsum(sizes[s] for s in new), fsum(sizes[s] for s in selection) or 1.0)

    def _claims(self) -> dict[str, Admission]:
        """Return how each security would be admitted, by its rank in its pool."""
        claims = {}
        for pool in self.pools:
            for rank, security in enumerate(pool.ranking, 1):
                if rank <= pool.select_within:
                    claims[security] = Admission.OUTRIGHT
                elif security in self.current:
                    claims[security] = Admission.KEPT if rank <= pool.keep_within else Admission.SPARED
                else:
                    claims[security] = Admission.FILLED
        return claims

    def _take(self, queue: Sequence[str], claims: dict[str, Admission]) -> dict[str, Verdict]:
        """Go through the queue and give each security a place if there is room. Return the verdicts.

        A first pass serves the groups that are below a quota's minimum.
        """
        pool_of = {security: pool for pool in self.pools for security in pool.ranking}
        taken, tally = dict.fromkeys(self.pools, 0.0), Tally(self.quotas, self.group_of)
        verdicts: dict[str, Verdict] = {}

        def decide(security: str, claim: Admission) -> Verdict:
            pool = pool_of[security]
            if not self.balance and claim in (Admission.FILLED, Admission.SPARED):
                return Refusal.OUTSIDE
            if quota := tally.full(security):
                return quota
            if self.balance and pool.is_full(taken[pool]):
                return Refusal.FULL
            taken[pool] += pool.size(security)
            tally.add(security)
            return claim

        for security in queue if self.quotas else ():
            if tally.short(security):
                buffered = claims[security] in (Admission.OUTRIGHT, Admission.KEPT)
                verdicts[security] = decide(security, claims[security] if buffered else Admission.NEEDED)
        for security in queue:
            if security not in verdicts:
                verdicts[security] = decide(security, claims[security])
        return verdicts

    def _limited(
        self, ideal: dict[str, Verdict], claims: dict[str, Admission], limit: float
    ) -> dict[str, Verdict]:
        """Return the verdicts under the turnover limit, given the `ideal` ones without it.

        As many of the best entrants come in as `limit` allows, and constituents keep the other places. A place that no
        constituent can keep goes to an entrant even if that exceeds the limit.
        """
        wanted = admitted(ideal)
        chosen = set(wanted)
        entrants = [s for s in self.ranking if s in chosen and s not in self.current]
        if self._turnover(wanted) <= limit:
            return ideal
        constituents_first = sorted(self.ranking, key=lambda security: security not in self.current)

        def with_entrants(count: int) -> dict[str, Verdict]:
            waiting = set(entrants[count:])
            queue = dict.fromkeys([*(s for s in wanted if s not in waiting), *constituents_first])
            return self._take(list(queue), claims)

        def changes(count: int) -> float:
            return self._turnover(admitted(with_entrants(count)))

        most = bisect_right(range(len(entrants)), max(limit, changes(0)), lo=1, key=changes) - 1
        verdicts = with_entrants(most)
        for security, verdict in verdicts.items():
            if not isinstance(verdict, Admission):
                verdicts[security] = Refusal.TURNOVER if security in chosen else ideal[security]
            elif security not in chosen and security in self.current:
                verdicts[security] = Admission.HELD
        return verdicts
