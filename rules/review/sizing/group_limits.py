"""Limits on the groups of one grouping: fixed figures, or a distance from a reference's weights."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
from attrs import Factory, field, frozen

from indexcore.model.arrays import Flags, Floats, floats, total
from rules import validators
from rules.equity.base_opening import Codes
from rules.review.capping.limits import Limit, Partition
from rules.review.groupings import folded, group_names
from rules.review.longlist import Longlist
from rules.validators import fraction, not_empty, refuse_faults


@frozen(kw_only=True)
class GroupLimit:
    """Limits on what each group may weigh, as fractions of the index.

    Args:
        by: The attribute, or the column of `securities`, whose values are the groups.
        cap: The most for each group.
        caps: The most for groups by name, in place of `cap`.
        floor: The least for each group that has a constituent.
        floors: The least for groups by name, in place of `floor`.
        within: How far a group may be from its weight in the reference, either way.
        multiple: A group may weigh at most so many times its weight in the reference.
        skip_empty: Whether the reference leaves out the groups that have no constituent.
    """

    by: str = field(converter=folded, validator=not_empty)
    cap: float = field(default=1.0, validator=fraction)
    caps: dict[str, float] = field(default=Factory(dict), validator=fraction)
    floor: float = field(default=0.0, validator=fraction)
    floors: dict[str, float] = field(default=Factory(dict), validator=fraction)
    within: float | None = field(default=None, validator=fraction)
    multiple: float | None = field(default=None, validator=validators.within(1, 1e6))
    skip_empty: bool = False

    def __attrs_post_init__(self) -> None:
        fixed = self.cap < 1 or self.caps or self.floor or self.floors
        refuse_faults(
            {
                "give `cap`, `caps`, `floor`, `floors`, `within` or `multiple`": not (
                    fixed or self.is_relative
                ),
                "`floor` cannot be above `cap`": self.floor > self.cap,
                "`skip_empty` goes with `within` or `multiple`": self.skip_empty and not self.is_relative,
                "a group is named twice; case does not count": any(
                    len(set(map(folded, named))) < len(named) for named in (self.caps, self.floors)
                ),
            }
        )

    @property
    def is_relative(self) -> bool:
        """Whether it needs the reference's weights."""
        return self.within is not None or self.multiple is not None

    def limits(
        self, longlist: Longlist, clause: str, valued: Flags, reference: Mapping[str, float]
    ) -> Iterator[Limit]:
        """Yield its caps and floors on the groups of the selected securities.

        `valued` flags those whose size is above 0; a group with none of them counts as empty. `reference` has the
        reference's weights by security. Warnings cite `clause`.
        """
        selected, others = longlist.selected, tuple(reference) if self.is_relative else ()
        spelt = {folded(name): name for name in (*self.floors, *self.caps)}
        own, theirs = (self._groups(longlist, securities, spelt) for securities in (selected, others))
        warn_of_unused(longlist, clause, "caps", self.by, [spelt[folded(name)] for name in self.caps], own)
        groups = Partition.of(own, spelt.values())
        held = groups.totals(valued.astype(np.float64)) > 0

        def limit(key: str, figures: Floats, is_floor: bool = False) -> Limit:
            return Limit(f"the `{key}` of `{self.by}`", groups, np.clip(figures, 0, 1), is_floor)

        def named(figures: Mapping[str, float], otherwise: Floats) -> Floats:
            given = {folded(name): figure for name, figure in figures.items()}
            return floats(map(given.get, map(folded, groups.names), otherwise.tolist()))

        if self.cap < 1 or self.caps:
            yield limit("cap", named(self.caps, np.full(len(held), self.cap)))
        if self.floor or self.floors:
            yield limit("floor", named(self.floors, np.where(held, self.floor, 0.0)), is_floor=True)
        if self.is_relative:
            targets = Partition.of(theirs, groups.names).totals(floats(reference.values()))
            if self.skip_empty and (kept := total(targets[held])) > 0:
                targets = targets * held / kept
            if self.within is not None:
                yield limit("within", targets - self.within, is_floor=True)
                yield limit("within", targets + self.within)
            if self.multiple is not None:
                yield limit("multiple", targets * self.multiple)

    def _groups(self, longlist: Longlist, securities: Codes, spelt: dict[str, str]) -> list[str]:
        """Return each security's group, and record it for `review` to show.

        Names that differ only in case get the spelling that was seen first. `spelt` holds those, and is added to.
        """
        values = group_names(longlist, self.by, securities)
        if self.by != "security":
            longlist.note(self.by, {code: values[code] for code in longlist.entered if code in values})
        return [spelt.setdefault(folded(value), value) for value in values.values()]


def warn_of_unused(
    longlist: Longlist, clause: str, parameter: str, by: str, named: Collection[str], groups: Collection[str]
) -> None:
    """Warn if a parameter has figures for groups that no constituent is in: they may be misspelt."""
    if unused := [name for name in named if name not in groups]:
        longlist.opening.warn(
            clause, f"`{parameter}` names {', '.join(unused)}, which is no constituent's `{by}`."
        )
