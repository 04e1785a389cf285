"""The weights that a review starts from, or stays near: those of its own universe, a list or another index."""

from attrs import field, frozen

from indexcore.errors import MissingDataError, RuleError
from indexcore.model.arrays import floats, total
from indexcore.model.underlyings import listed_index
from rules.equity.base_opening import Codes
from rules.review.longlist import Longlist
from rules.review.sizing.valuer import ShareValuer
from rules.validators import list_name

ELIGIBLE = "ELIGIBLE"


@frozen
class Reference:
    """Weights to start from, or to stay near.

    Args:
        name: `eligible` or a list, whose members count by capitalisation; or `index:ID`, with its own holdings.
    """

    name: str = field(default=ELIGIBLE, converter=list_name)

    def weights(self, valuer: ShareValuer) -> dict[str, float]:
        """Return its weights by security at the price date's closes, and record them for `review` to show."""
        return valuer.longlist.remember((Reference, self.name), lambda: self._weights(valuer))

    def _weights(self, valuer: ShareValuer) -> dict[str, float]:
        longlist = valuer.longlist
        if listed_index(self.name):
            held = longlist.market.index_shares(self.name)
            members = self._quoted(valuer, tuple(sorted(held)))
            sizes = valuer.values(members) * floats(map(held.__getitem__, members))
        else:
            members = self._quoted(valuer, self._members(longlist))
            sizes = valuer.capitalisations(members)
        if not (whole := total(sizes)) > 0:
            raise RuleError(
                f"On {longlist.opening.day} the `reference`, {self.name}, holds nothing of any value."
            )
        weights = dict(zip(members, (sizes / whole).tolist(), strict=True))
        longlist.note(
            "reference_weight", {code: weights[code] for code in longlist.entered if code in weights}
        )
        return weights

    def _members(self, longlist: Longlist) -> Codes:
        """Return the eligible securities, or the members of the list. Raises `MissingDataError` for an unknown list."""
        if self.name != ELIGIBLE:
            if not longlist.market.has_list(self.name):
                raise MissingDataError(
                    f"`memberships` has no list {self.name} by {longlist.opening.day}. Import it, or correct "
                    '`reference`: "eligible", a list, or "index:ID".'
                )
            return tuple(sorted(longlist.market.members(self.name)))
        return longlist.peers

    def _quoted(self, valuer: ShareValuer, members: Codes) -> Codes:
        """Return the members that can be valued, and warn of those that are listed but have no close."""
        longlist, quoted = valuer.longlist, valuer.quoted(members)
        unpriced = [code for code in sorted({*members} - {*quoted}) if not longlist.market.is_delisted(code)]
        fault = f"Left out of the reference, for want of any close by {longlist.timing.price_date}"
        longlist.warn(valuer.clause, unpriced, fault)
        return quoted
