"""Warnings about a `custom` definition that is valid, but probably not what its author meant."""

from collections.abc import Iterator, Sequence

from indexcore.market.market import Market
from indexcore.model.events import Reviewed
from indexcore.model.schema import MEMBERSHIPS
from rules.review.declared import expressions_in
from rules.review.groupings import folded
from rules.review.language.terms import Term
from rules.review.unmatched import Sought, attributes_in, sought_in, unknown_attributes, unmatched, values_of
from rules.rulebooks.custom.weighing import WeighingParameters

_RANKING = "a `count`, a `coverage` or `quotas`"


def unknown_names(p: WeighingParameters, market: Market) -> Iterator[str]:
    """Yield a warning for each attribute that the parameters name, and that no security has."""
    groupings = [("select_per", p.select_per), ("group_by", p.group_by)]
    groupings += [("quotas", quota.by) for quota in p.quotas]
    groupings += [("group_limits", limit.by) for limit in p.group_limits]
    groupings += [("attribute_screens", screen.name) for screen in p.attribute_screens]
    named = [each for path, term in _terms(p) for each in attributes_in(path, term)]
    named += [Sought(parameter, name.lower(), ()) for parameter, name in groupings if name]
    return unknown_attributes(named, market)


def unknown_texts(p: WeighingParameters, market: Market) -> Iterator[str]:
    """Yield a warning for each text in the parameters that no security has."""
    sought = [each for path, term in _terms(p) for each in sought_in(path, term)]
    sought += [Sought("attribute_screens", s.name, s.one_of or s.none_of) for s in p.attribute_screens]
    yield from unmatched(sought, values_of(market, {each.subject for each in sought}), "security")
    if p.exchanges:
        listed = {"exchange": {listing.exchange for listing in market.securities.values()}}
        yield from unmatched([Sought("exchanges", "exchange", p.exchanges)], listed, "security")
    if p.stay_reasons and p.follow_lists:
        given = {"reason": {row.reason for row in market.facts.all(MEMBERSHIPS) if row.reason}}
        yield from unmatched(
            [Sought("stay_reasons", "reason", p.stay_reasons)], given, "row of `memberships`"
        )


def idle_parameters(p: WeighingParameters) -> Iterator[str]:
    """Yield a warning for each parameter that is given, but has no effect unless another is given too."""
    unranked, caps = not p.ranks(), p.caps()
    sized = any(target.needs_sizes for target in (p.target(), *p.group_targets.values()))
    limited = min(caps.single, caps.top, caps.concentration_cap) < 1 or caps.floor or caps.multiple
    idle = {
        ("rank_by", _RANKING): unranked and p.rank_by.lower() != "float_cap",
        ("rank_months", _RANKING): unranked and p.rank_months,
        ("rank_ties_by", _RANKING): unranked and p.rank_ties_by,
        ("rank_companies", _RANKING): unranked and p.rank_companies,
        ("coverage_by", "a `coverage` or a band"): not sized and p.coverage_by.lower() != "float_cap",
        ("stay_reasons", "`follow_lists`"): p.stay_reasons and not p.follow_lists,
        ("group_by", "`group_cap` or `group_caps`"): p.group_by and p.group_cap == 1 and not p.group_caps,
        ("company_caps", "a cap or a floor"): p.company_caps and not limited and not p.breach.is_set,
    }
    yield from (f"`{name}` does nothing without {need}." for (name, need), is_idle in idle.items() if is_idle)


def repeated_groups(p: WeighingParameters) -> Iterator[str]:
    """Yield a warning for each name in `group_caps` that is overridden by the same name in another case."""
    used = {folded(name): name for name in p.group_caps}
    for name in p.group_caps:
        if (other := used[folded(name)]) != name:
            yield f"`group_caps` names one group as {name!r} and as {other!r}. Only the cap of {other!r} applies."


def thin_margins(p: WeighingParameters) -> Iterator[str]:
    """Yield a warning if `breach` leaves the weights no room to drift."""
    if tight := p.breach.without_margin(p.caps()):
        yield (
            f"`breach` leaves no margin above {' or '.join(f'`{name}`' for name in tight)}, so weights that sit on "
            "a limit set off a reweighting nearly every day. Set the limits lower than the levels in `breach`."
        )


def unfilled_counts(p: WeighingParameters, reviews: Sequence[Reviewed]) -> Iterator[str]:
    """Yield a warning for each `count` that is above the number ranked, at the first review where it is."""
    told = set[str]()
    for review in reviews if p.count or p.group_targets else ():
        for group, ranked in _numbers_ranked(review, p.select_per).items():
            count = p.group_targets.get(group, p.target()).count
            if count and ranked < count and group not in told:
                told.add(group)
                where = f" in the `{p.select_per}` {group}" if p.select_per else ""
                yield f"`count` is {count:,}, but the review of {review.day} has only {ranked:,} to rank{where}."


def _numbers_ranked(review: Reviewed, per: str | None) -> dict[str, int]:
    """Return how many were ranked in each group of `per`. With no grouping, the one group is named ""."""
    found: dict[str, int] = {}
    for candidate in review.candidates:
        if isinstance(rank := candidate.figures.get("rank"), int):
            group = folded(str(candidate.figures.get(per.lower()))) if per else ""
            found[group] = max(found.get(group, 0), rank)
    return found


def _terms(p: WeighingParameters) -> list[tuple[str, Term]]:
    """Return each expression's parameter and parsed term, smallest term first.

    A named field is part of every expression that uses it. In this order a warning blames the field itself.
    """
    terms = [(path, p.measured(text).term) for path, text in expressions_in(p)]
    terms.append(("rank_by", p.measured(p.rank_by, p.rank_months).term))
    return sorted(terms, key=lambda pair: (len([*pair[1].parts()]), not pair[0].startswith("fields.")))
