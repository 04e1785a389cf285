"""Which of the eligible a `custom` index selects. The defaults are in selecting.toml."""

from typing import Literal

from attrs import field, fields_dict, frozen

from rules.review.declared import check_constants, expressions_in
from rules.review.entrants import Joiners
from rules.review.fields import Expression, Field
from rules.review.lines import OneLine
from rules.review.longlist import Block, Longlist
from rules.review.quotas import Quota, by_group
from rules.review.replacements import Replacements
from rules.review.selection import Selector
from rules.review.targets import MOST_PLACES, Target
from rules.review.universe import EVERY_SECURITY
from rules.rulebooks.custom.screening import ScreeningParameters
from rules.validators import fraction, within


@frozen(kw_only=True)
class SelectingParameters(ScreeningParameters):
    one_line_by: Expression | None = None
    rank_by: str  # an expression; or, with `rank_months`, the name of a measure
    rank_months: int = field(validator=within(0, 36))
    rank_order: Literal["descending", "ascending"]
    rank_ties_by: Expression | None = None
    rank_companies: bool
    count: int | None = None
    select_within: int | None = None
    keep_within: int | None = None
    coverage: float | None = None
    coverage_by: Expression
    select_band: float | None = None
    keep_band: float | None = None
    balance: bool
    select_per: str | None = None
    group_targets: dict[str, Target] = field(converter=by_group)
    quotas: tuple[Quota, ...]
    turnover_limit: float | None = field(default=None, validator=fraction)
    turnover_by: Expression | None = None
    reserves: int | None = field(default=None, validator=within(0, MOST_PLACES))
    replace: bool
    rerank_reserves: bool
    follow_additions: bool
    inherit_weight: bool

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.fields:
            check_constants(self.fields, [self.rank_by, *(text for _, text in expressions_in(self))])

    def faults(self) -> dict[str, bool]:
        self._rank_field()  # raises for a bad expression
        targeted = self.target().is_set or bool(self.group_targets)
        idle = {
            # Definitions already recorded may have one of these names and no target, so they are not refused.
            "rank_by": self.rank_by.lower() not in ("float_cap", "market_cap", "traded_value")
            and not self.quotas,
            "rank_order": self.rank_order == "ascending" and not self.quotas,
            "replace": self.replace,
            "reserves": self.reserves is not None,
            "turnover_limit": self.turnover_limit is not None,
            "select_per": bool(self.select_per),
            "balance": not self.balance,
        }
        return (
            super().faults()
            | {
                f"`{key}` needs a `count` or a `coverage`": given and not targeted
                for key, given in idle.items()
            }
            | {
                "`group_targets` needs `select_per`": bool(self.group_targets) and not self.select_per,
                "each of `group_targets` needs a `count` or a `coverage`": not all(
                    target.is_set for target in self.group_targets.values()
                ),
                "`rerank_reserves` needs `replace`": self.rerank_reserves and not self.replace,
                "`inherit_weight` needs `replace` or `follow_additions`": self.inherit_weight
                and not (self.replace or self.follow_additions),
                "`follow_additions` needs an index of all the eligible in named lists": self.follow_additions
                and bool(self.ranks() or self.one_line_by or EVERY_SECURITY in self.lists),
                "`turnover_by` needs `turnover_limit`": bool(self.turnover_by)
                and self.turnover_limit is None,
                "`turnover_limit` needs `balance`": self.turnover_limit is not None and not self.balance,
            }
        )

    def steps(self) -> tuple[Block, ...]:
        """Return the screens, the choice of each company's line, and the selection."""
        one_line = [OneLine(by=self.measured(self.one_line_by))] if self.one_line_by else []
        if not self.ranks():
            return *self.eligibility(also=()), *one_line, _admit_all
        selector = self._selector()
        return *self.eligibility(also=[selector.by]), *one_line, selector

    def replacements(self) -> Replacements | None:
        """Return the rule that fills a place between reviews, if there is one."""
        if not self.replace:
            return None
        universe = self.universe()
        fixed = self.balance and not self.select_per
        return Replacements(
            count=self.count if self.count and fixed else MOST_PLACES,
            qualifies=universe.can_be_bought if self.drop_suspended_entrants else universe.still_admits,
            quotas=self.quotas,
            per=self.select_per,
            companies=self.rank_companies,
            reorder=self._selector().reordered if self.rerank_reserves else None,
            inherit=self.inherit_weight,
        )

    def joiners(self, calendar: str) -> list[Joiners]:
        """Return the rule that adds those who join a list between reviews, if there is one."""
        rule = Joiners(lists=self.lists, steps=self.steps(), calendar=calendar, inherit=self.inherit_weight)
        return [rule] if self.follow_additions else []

    def ranks(self) -> bool:
        """Return whether anything limits the selection, so that a ranking is needed."""
        return bool(self.target().is_set or self.group_targets or self.quotas)

    def _selector(self) -> Selector:
        return Selector(
            by=self._rank_field(),
            target=self.target(),
            ascending=self.rank_order == "ascending",
            ties_by=self.measured(self.rank_ties_by) if self.rank_ties_by else None,
            coverage_by=self.measured(self.coverage_by),
            per=self.select_per,
            group_targets=self.group_targets,
            quotas=self.quotas,
            companies=self.rank_companies,
            balance=self.balance,
            turnover_limit=self.turnover_limit,
            turnover_by=self.measured(self.turnover_by) if self.turnover_by else None,
            reserves=self.reserves,
        )

    def target(self) -> Target:
        """Return the count or coverage, with its buffer."""
        return Target(**{name: getattr(self, name) for name in fields_dict(Target)})

    def _rank_field(self) -> Field:
        try:
            return self.measured(self.rank_by, self.rank_months)
        except ValueError as error:
            raise ValueError(f"`rank_by`: {error}") from None


def _admit_all(longlist: Longlist) -> None:
    longlist.admit("ranking", "It is eligible, and there is no `count`.", *longlist.standing)
