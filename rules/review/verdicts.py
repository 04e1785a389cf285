"""Writing the outcome of a selection into the review's record, with a reason for each security."""

from collections.abc import Mapping, Sequence

from indexcore.errors import RuleError
from indexcore.wording import some
from rules.review.longlist import Longlist
from rules.review.places import Admission, Contest, Refusal, Verdict, admitted
from rules.review.quotas import Quota, Tally
from rules.review.targets import Pool

_IN_ORDER = (
    " Places go in order of rank and are never taken back, so another selection may meet all the quotas."
)


def record(
    longlist: Longlist,
    contest: Contest,
    verdicts: dict[str, Verdict],
    lines: Mapping[str, Sequence[str]],
    clause: str,
    clauses: Mapping[Admission, str],
) -> None:
    """Copy the contest's verdicts to the longlist, with each security's rank and the reason in words.

    `lines` has the securities that each contestant stands for. Raises `RuleError` if a quota's minimum cannot be met.
    """
    _check_quotas(longlist, contest, verdicts, clause)
    for pool in contest.pools:
        reasons, covered = _reasons(pool, len(contest.pools) > 1), 0.0
        for rank, security in enumerate(pool.ranking, 1):
            verdict, own = verdicts[security], lines[security]
            longlist.note("rank", dict.fromkeys(own, rank))
            if pool.sizes is not None:
                covered += pool.size(security)
                longlist.note("coverage", dict.fromkeys(own, covered / pool.whole))
            if isinstance(verdict, Admission):
                longlist.admit(clauses.get(verdict, clause), reasons[verdict], *own)
            elif isinstance(verdict, Quota):
                most = verdict.most(contest.group_of(verdict.by, security))
                longlist.refuse(clause, f"Its `{verdict.by}` has its quota of {most:g} already.", *own)
            else:
                longlist.refuse(clause, reasons[verdict], *own)


def _reasons(pool: Pool, grouped: bool) -> dict[Admission | Refusal, str]:
    """Return the words for each verdict. Ledgers hold them, so a change here restates every review."""
    where = " of its group" if grouped else ""
    counted = f"the {pool.room:g} places{where} are taken"
    covered = f"{pool.room * 100:g}%{where} is covered already"
    return {
        Admission.OUTRIGHT: f"It ranks in the top {pool.select_within}{where}.",
        Admission.KEPT: f"A constituent that ranks in the top {pool.keep_within}{where}.",
        Admission.FILLED: "It ranks highest of the non-constituents left.",
        Admission.SPARED: "It ranks highest of those left that the quotas allow.",
        Admission.NEEDED: "It ranks highest of those left in a group that has too few.",
        Admission.HELD: "It would leave, but for the turnover limit.",
        Refusal.FULL: f"It is eligible, but {counted if pool.sizes is None else covered}.",
        Refusal.OUTSIDE: f"The top {pool.select_within}{where} may enter, and the top {pool.keep_within} may stay.",
        Refusal.TURNOVER: "It would enter, but for the turnover limit.",
    }


def _check_quotas(longlist: Longlist, contest: Contest, verdicts: dict[str, Verdict], clause: str) -> None:
    """Raise `RuleError` if a group is below its minimum although it has candidates left.

    Warn if it is below for want of candidates, or if the quotas keep the selection from reaching its target.
    """
    if not contest.quotas:
        return
    chosen, opening = set(admitted(verdicts)), longlist.opening
    tally = Tally(contest.quotas, contest.group_of, chosen)
    short = {s: f"`{q.by}` {contest.group_of(q.by, s)}" for s in contest.ranking if (q := tally.short(s))}
    several = _IN_ORDER if len(contest.quotas) > 1 else ""
    if crowded := sorted({group for security, group in short.items() if security not in chosen}):
        raise RuleError(
            f"The review of {opening.day} has no place left for the least number of {some(crowded)}. "
            f"Amend `quotas`, or select more.{several}"
        )
    if short:
        opening.warn(clause, f"Too few are eligible for the quota of {some(sorted(set(short.values())))}.")
    for pool in contest.pools if contest.balance else ():
        filled = pool.is_full(sum(pool.size(security) for security in pool.ranking if security in chosen))
        if not filled and pool.room < float("inf") and not chosen.issuperset(pool.ranking):
            opening.warn(
                clause,
                f"The selection falls short of its target: the quotas keep out all that are left.{several}",
            )
            break
