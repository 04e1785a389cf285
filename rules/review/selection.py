"""Selecting the best of those that the screens have left."""

from collections.abc import Mapping

from attrs import Factory, frozen

from rules.review import screens
from rules.review.fields import Field
from rules.review.longlist import Longlist
from rules.review.ranking import Admission, Buffer, ranked, ranks


@frozen(kw_only=True)
class Rank:
    """Ranks the standing securities `by` a field, largest first, and selects with a `buffer`.

    The whole ranking becomes the review's reserves. `clauses` names the ways of admission that have their own.
    """

    by: Field
    buffer: Buffer
    clause: str = "ranking"
    clauses: Mapping[Admission, str] = Factory(dict)

    def __call__(self, longlist: Longlist) -> None:
        measure, buffer, clause = self.by.measure(longlist, self.clause), self.buffer, self.clause
        longlist.reserves = tuple(ranked(longlist.standing, measure.figures))
        longlist.note("rank", ranks(longlist.reserves))
        chosen = buffer.select(longlist.reserves, longlist.current)
        reasons = {
            Admission.OUTRIGHT: f"It ranks in the top {buffer.select_within}.",
            Admission.KEPT: f"A constituent that ranks in the top {buffer.keep_within}.",
            Admission.FILLED: "It ranks highest of the non-constituents left.",
        }
        for security, step in chosen.items():
            longlist.admit(self.clauses.get(step, clause), reasons[step], security)
        longlist.refuse(
            clause, f"It is eligible, but the {buffer.count} places are taken.", *longlist.standing
        )
        otherwise = buffer.select(ranked(longlist.reserves, measure.but_for_gaps), longlist.current)
        screens.warn_of_gaps(longlist, clause, sorted(otherwise.keys() - chosen.keys()))
