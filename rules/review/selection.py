"""The step of a review that ranks the eligible securities and selects among them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import fsum, inf, isnan

from attrs import Factory, asdict, frozen

from indexcore.errors import RuleError
from indexcore.model.arrays import Floats
from indexcore.wording import some
from rules.review import screens, verdicts
from rules.review.fields import Field
from rules.review.groupings import groups
from rules.review.lines import by_company
from rules.review.longlist import Longlist
from rules.review.places import Admission, Contest, admitted
from rules.review.quotas import Quota
from rules.review.ranking import Buffer, ranked, ranks
from rules.review.targets import Pool, Target


@frozen(kw_only=True)
class Rank:
    """A step of a review that ranks the standing candidates, largest first, and selects the best.

    The whole ranking becomes the review's reserves.

    Args:
        by: The field to rank by.
        buffer: How many are selected, and how far constituents are favoured.
        clause: The clause that its verdicts cite.
        clauses: Other clauses, for the ways of admission that have their own.
    """

    by: Field
    buffer: Buffer
    clause: str = "ranking"
    clauses: Mapping[Admission, str] = Factory(dict)

    def __call__(self, longlist: Longlist) -> None:
        target = Target(**asdict(self.buffer))
        Selector(by=self.by, target=target, clause=self.clause, clauses=self.clauses)(longlist)


@frozen(kw_only=True)
class Selector:
    """A step that ranks the undecided candidates and selects the best. `Contest` has the arithmetic.

    Attributes:
        by: The field to rank by, largest first unless `ascending`.
        target: The count or coverage to select, with its buffer.
        ties_by: A field that breaks ties, largest first.
        coverage_by: The field whose sum a coverage is a fraction of.
        per: A grouping. Each group is then ranked on its own, and has `target` or its entry in `group_targets`.
        companies: Whether companies are ranked, each by its best line. All its lines then share one verdict.
        turnover_by: The field by which `turnover_limit` is measured. By default it is measured by number.
        reserves: How many of those left out become reserves. By default, the whole ranking.
        clauses: The clauses of those kinds of admission that do not cite `clause`.
    """

    by: Field
    target: Target
    ascending: bool = False
    ties_by: Field | None = None
    coverage_by: Field | None = None
    per: str | None = None
    group_targets: Mapping[str, Target] = Factory(dict)
    quotas: Sequence[Quota] = ()
    companies: bool = False
    balance: bool = True
    turnover_limit: float | None = None
    turnover_by: Field | None = None
    reserves: int | None = None
    clause: str = "ranking"
    clauses: Mapping[Admission, str] = Factory(dict)

    def __call__(self, longlist: Longlist) -> None:
        measure = self.by.refuse_missing(longlist, self.clause)
        grouped = self._groups(longlist)
        ranking, lines, contest = self._contest(longlist, measure.figures, grouped)
        decided = contest.verdicts()
        chosen = set(admitted(decided))
        gapless = None
        if measure.but_for_gaps != measure.figures:
            gapless = self._contest(longlist, measure.but_for_gaps, grouped)[2]
        verdicts.record(longlist, contest, decided, lines, self.clause, self.clauses)
        longlist.reserves = self._reserves(longlist, ranking, contest, chosen, lines)
        if gapless:
            selected = set(longlist.selected)
            screens.warn_of_gaps(longlist, self.clause, sorted(set(admitted(gapless.verdicts())) - selected))

    def reordered(self, longlist: Longlist, reserves: list[str]) -> list[str]:
        """Return the reserves in the order of today's figures. One with no figure now comes last."""
        longlist.enter(reserves)
        values = self.by.values(longlist, self.clause, tuple(reserves))
        return ranked(
            reserves, _known_first(reserves, -values if self.ascending else values), ranks(reserves)
        )

    def _groups(self, longlist: Longlist) -> dict[str, dict[str, str]]:
        """Return the candidates' groups under each grouping of `per` and the quotas.

        It also warns of named groups that are empty, and refuses the candidates whose group has no target.
        """
        named = [(quota.by, quota.named) for quota in self.quotas]
        named += [(self.per, list(self.group_targets))] if self.per else []
        grouped = {name: groups(longlist, name, longlist.standing) for name, _ in named}
        for name, values in named:
            if unknown := sorted(set(values) - set(grouped[name].values())):
                longlist.opening.warn(self.clause, f"No eligible security's `{name}` is {some(unknown)}.")
        if self.per and not self.target.is_set:
            own = grouped[self.per]
            longlist.screen(
                self.clause, lambda s: own[s] in self.group_targets, f"Its `{self.per}` has no target."
            )
        return grouped

    def _contest(
        self, longlist: Longlist, figures: Mapping[str, float], grouped: Mapping[str, Mapping[str, str]]
    ) -> tuple[list[str], dict[str, list[str]], Contest]:
        """Rank the candidates by `figures`, and return the ranking, the contestants' lines and the `Contest`.

        A contestant is a security; or with `companies` a company's best line, which stands for all its lines.
        """
        standing, sign = longlist.standing, -1 if self.ascending else 1
        ranking = ranked(standing, {s: sign * figures[s] for s in standing}, self._ties(longlist))
        together = by_company(longlist, ranking) if self.companies else [[s] for s in ranking]
        lines = {own[0]: own for own in together}
        pooled: dict[str, list[str]] = defaultdict(list)
        for security in lines:
            pooled[grouped[self.per][security] if self.per else ""].append(security)
        current = {security for security, own in lines.items() if not longlist.current.isdisjoint(own)}
        sizes = None
        if self.turnover_by and current:
            sizes = self._sizes(longlist, self.turnover_by, "turnover", list(lines), lines)
        contest = Contest(
            ranking=list(lines),
            pools=[self._pool(longlist, group, members, lines) for group, members in pooled.items()],
            current=current,
            quotas=self.quotas,
            group_of=lambda name, security: grouped[name][security],
            balance=self.balance or not longlist.current,
            turnover_limit=self.turnover_limit,
            turnover_sizes=sizes,
        )
        return ranking, lines, contest

    def _ties(self, longlist: Longlist) -> dict[str, int] | None:
        """Return each security's rank by `ties_by`. Those with no figure come last."""
        if self.ties_by is None:
            return None
        standing = longlist.standing
        return ranks(
            ranked(standing, _known_first(standing, self.ties_by.values(longlist, self.clause, standing)))
        )

    def _pool(
        self, longlist: Longlist, group: str, members: list[str], lines: Mapping[str, list[str]]
    ) -> Pool:
        """Return the pool in which one group's contestants compete, under that group's target."""
        target = self.group_targets.get(group, self.target)
        if not (target.needs_sizes and self.coverage_by):
            return target.pool(members, {})
        return target.pool(members, self._sizes(longlist, self.coverage_by, "coverage", members, lines))

    def _sizes(
        self,
        longlist: Longlist,
        by: Field,
        purpose: str,
        members: Sequence[str],
        lines: Mapping[str, list[str]],
    ) -> dict[str, float]:
        """Return the sum of a field over each member's lines. Raises `RuleError` if any is negative, or all are 0."""
        codes = tuple(line for security in members for line in lines[security])
        sizes = dict(zip(codes, by.required(longlist, self.clause, codes).tolist(), strict=True))
        if (negative := [code for code in codes if sizes[code] < 0]) or not any(sizes.values()):
            raise RuleError(
                f"The review of {longlist.opening.day} cannot measure {purpose}: `{by.label}` is "
                f"{'below 0' if negative else '0'} for {some(sorted(negative or codes))}."
            )
        return {s: fsum(sizes[line] for line in lines[s]) for s in members}

    def _reserves(
        self,
        longlist: Longlist,
        ranking: list[str],
        contest: Contest,
        chosen: set[str],
        lines: Mapping[str, list[str]],
    ) -> tuple[str, ...]:
        """Return those next in line, best first: the whole ranking, or the best of each pool that are left out."""
        if self.reserves is None:
            return tuple(ranking)
        places = {
            line: place
            for pool in contest.pools
            for place, security in enumerate([s for s in pool.ranking if s not in chosen][: self.reserves], 1)
            for line in lines[security]
        }
        longlist.note("reserve", places)
        return tuple(security for security in ranking if security in places)


def _known_first(securities: Sequence[str], values: Floats) -> dict[str, float]:
    """Return the values by security, with minus infinity for a missing one so that it ranks last."""
    return {s: -inf if isnan(v) else v for s, v in zip(securities, values.tolist(), strict=True)}
