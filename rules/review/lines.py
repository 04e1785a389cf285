"""Companies with several share lines: grouping their lines, and keeping only one."""

from collections import defaultdict

from attrs import frozen

from rules.review.fields import Field
from rules.review.groupings import groups
from rules.review.longlist import Longlist
from rules.review.ranking import ranked


def by_company(longlist: Longlist, securities: list[str] | tuple[str, ...]) -> list[list[str]]:
    """Return the lines of each company. Both the companies and their lines are in the order given."""
    lines = defaultdict(list)
    for security, company in groups(longlist, "company", tuple(securities)).items():
        lines[company].append(security)
    return list(lines.values())


@frozen(kw_only=True)
class OneLine:
    """A step that keeps each company's line with the largest value of the field `by`, and refuses its other lines."""

    by: Field
    clause: str = "share classes"

    def __call__(self, longlist: Longlist) -> None:
        companies = [lines for lines in by_company(longlist, longlist.standing) if len(lines) > 1]
        rivals = tuple(sorted(security for lines in companies for security in lines))
        if not rivals:
            return
        figures = dict(zip(rivals, self.by.required(longlist, self.clause, rivals).tolist(), strict=True))
        for lines in companies:
            best, *others = ranked(lines, figures)
            longlist.refuse(
                self.clause, f"Its company is held through {best}, by `{self.by.label}`.", *others
            )
