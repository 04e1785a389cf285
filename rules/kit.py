"""The public names of `rules`, for the authors of rulebooks. None may be removed or renamed."""

from indexcore.model.events import Candidate
from rules.equity.holdings import FixedShares, FloatCap, OneShare
from rules.equity.opening import Opening
from rules.equity.parameters import EquityParameters
from rules.equity.rulebook import EquityRulebook
from rules.review.breach import Breach
from rules.review.caps import Caps
from rules.review.fields import Field
from rules.review.fixed_weights import ByField, ByReference, Equally
from rules.review.longlist import Longlist
from rules.review.named_days import NamedDay
from rules.review.ranking import Buffer
from rules.review.replacements import Replacements
from rules.review.review import Review
from rules.review.schedule import DaysBeforeFriday, MonthEnd, Schedule, SessionsBefore
from rules.review.screens import AttributeScreen, Screens
from rules.review.selection import Rank
from rules.review.sizing.group_limits import GroupLimit
from rules.review.sizing.reference import Reference
from rules.review.thresholds import Threshold
from rules.review.universe import Universe
from rules.review.weighting import ByFloatCap

__all__ = [
    "AttributeScreen",
    "Breach",
    "Buffer",
    "ByField",
    "ByFloatCap",
    "ByReference",
    "Candidate",
    "Caps",
    "DaysBeforeFriday",
    "Equally",
    "EquityParameters",
    "EquityRulebook",
    "Field",
    "FixedShares",
    "FloatCap",
    "GroupLimit",
    "Longlist",
    "MonthEnd",
    "NamedDay",
    "OneShare",
    "Opening",
    "Rank",
    "Reference",
    "Replacements",
    "Review",
    "Schedule",
    "Screens",
    "SessionsBefore",
    "Threshold",
    "Universe",
]
