"""Running every check over a scope, and making one row of each finding however many indices it bears on."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence

from attrs import Factory, define, evolve

from indexcore.history.history import History, RecordedDay
from indexcore.inputs.checks import findings
from indexcore.inputs.checks.acceptors import acceptors, users_needed
from indexcore.inputs.checks.findings import CheckFinding
from indexcore.inputs.checks.results.days import Bearing
from indexcore.inputs.checks.results.examination import Examination
from indexcore.inputs.checks.rows import calendars
from indexcore.inputs.checks.rows.survey import RowSurvey
from indexcore.inputs.checks.rows.window import SearchWindow
from indexcore.inputs.checks.scope import Scope
from indexcore.market.market import Market
from indexcore.model.memory import collector_paused
from indexcore.model.progress import Progress, silent
from indexcore.model.table import Table
from indexcore.store.reader import Reader


@define
class Assessment:
    """A finding, with the indices of a scope that it bears on and how many users must accept it."""

    found: CheckFinding
    in_days: bool = True  # whether it is dated in the scope's days
    applies: bool = False  # whether it is a finding of the scope's indices
    users_needed: int = 1  # to accept it for all of them
    _effects: dict[str, float | None] = Factory(dict)  # on the first day that it holds, by index

    def add(self, index: str, bearing: Bearing) -> None:
        """Note that the finding bears on a day of an index, and its effect if it holds that day back."""
        self.applies = True
        if bearing.holds:
            self._effects.setdefault(index, bearing.finding.effect_bp)

    @property
    def finding(self) -> CheckFinding:
        effect = max((effect for effect in self._effects.values() if effect is not None), default=None)
        return evolve(self.found, effect_bp=effect, indices=tuple(self._effects))


def check(scope: Scope, progress: Progress = silent) -> Table:
    """Run every check over a scope, and return a table of the findings."""
    return _table(scope, assess(scope, progress))


def check_calculated(
    reader: Reader,
    market: Market,
    spans: Mapping[str, tuple[dt.date, dt.date]],
    at_hand: Mapping[str, Sequence[RecordedDay]],
) -> Table:
    """Return the findings about the days that a calculation added or restated.

    `market` is the calculation's own, whose facts are decoded already. `spans` has the first and last of those days,
    by index. The days of an index that is not in `at_hand` are read back from the ledger.
    """
    if not spans:
        return findings.table((), reader.position)
    firsts, lasts = zip(*spans.values(), strict=True)
    scope = Scope.of(reader, market, list(spans), min(firsts), max(lasts))
    return _table(scope, assess(scope, silent, lambda h: at_hand.get(h.index) or h.days(spans[h.index][0])))


def assess(
    scope: Scope,
    progress: Progress = silent,
    days_of: Callable[[History], Iterable[RecordedDay]] | None = None,
) -> dict[str, Assessment]:
    """Return all that is suspect in a scope, by id. `days_of` gives an index's days, by default the scope's."""
    with collector_paused():
        survey = RowSurvey(SearchWindow(scope.market, scope.first, scope.last, scope.first), progress)
        found = {
            s.finding.id: Assessment(s.finding, s.through >= scope.first, s.certain and not scope.named)
            for s in survey.suspicions
        }
        for finding in calendars.ending(survey.window, scope.calendars()):
            found[finding.id] = Assessment(finding, applies=True)
        for done, index in enumerate(scope.indices):
            progress("Checking indices", done, len(scope.indices))
            name, needed = index.definition.id, users_needed(index.policy)
            examination = Examination(index, survey)
            days = days_of(index.history) if days_of else index.history.days(scope.first, scope.last)
            for suspicion in examination.concerning:
                assessment = found[suspicion.finding.id]
                if suspicion.certain:
                    assessment.applies = True
                    assessment.users_needed = max(assessment.users_needed, needed)
            for bearing in examination.of_days(days):
                assessment = found.setdefault(bearing.finding.id, Assessment(bearing.finding))
                assessment.add(name, bearing)
                assessment.users_needed = max(assessment.users_needed, needed)
    return found


def _table(scope: Scope, assessments: Mapping[str, Assessment]) -> Table:
    users = acceptors(scope.reader)
    rows = (
        (assessment.finding, len(users.get(id, ())) >= assessment.users_needed)
        for id, assessment in assessments.items()
        if assessment.applies and assessment.in_days
    )
    return findings.table(rows, scope.reader.position)
