"""A desk under any order of deliveries, corrections, runs and acceptances, as a client who reads only its files."""

import tempfile
from pathlib import Path

from desks import CODES, DAYS, Desk, closes
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from pytest import approx

from indexcore import HeldError
from indexcore.store.attribution import attributed

USERS = st.sampled_from(["maker", "checker"])
SLIPS = st.sampled_from([0, 0.01, 0.2, 0.2, 200])  # 0.01 is a basis point of the level, and 200 is wild


class DeskMachine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder, self.desk = tempfile.TemporaryDirectory(), None

    @initialize(threshold=st.sampled_from([0, 5]), four_eyes=st.booleans())
    def begin(self, threshold, four_eyes):
        self.desk = Desk(Path(self.folder.name), correction_threshold_bp=threshold, four_eyes=four_eyes)
        self.threshold, self.four_eyes = threshold, four_eyes
        self.slips = [0]  # by day, how far AAA's close is from the ordinary one
        self.files, self.first, self.client = {}, {}, {}
        self.accepted_by = set()
        self.publish(0, "maker")

    def teardown(self):
        if self.desk:
            assert self.desk.ledger.audit().passed
            self.desk.ledger.close()
        self.folder.cleanup()

    def level(self, n):
        return 1000 + 10 * n + 10 * self.slips[n]

    @rule(slip=SLIPS, user=USERS)
    def next_day(self, slip, user):
        """Every earlier file is still in the inbox."""
        n = len(self.slips)
        self.slips.append(slip)
        self.desk.deliver(f"prices-{n}.csv", closes(n, AAA=25 + n / 4 + slip))
        with attributed(user=user):
            (outcome,) = self.desk.ledger.run(
                self.desk.inbox, self.desk.out, on=DAYS[n], strict=False
            ).indices
        self.collect()
        assert outcome.status == ("published" if n in self.client else "held")
        if max(self.slips) < 1:
            assert n in self.client

    @rule(back=st.integers(0, 3), slip=SLIPS, user=USERS, publisher=st.none() | USERS)
    def correct(self, back, slip, user, publisher):
        n = len(self.slips) - 1 - back
        if n > 0:
            self.slips[n] = slip
            self.desk.correct(n, CODES[0], 25 + n / 4 + slip, user=user)
            if publisher:
                self.publish(back, publisher)

    @rule(user=USERS)
    def accept(self, user):
        if ids := self.desk.status()["findings"]:
            with attributed(user=user):
                self.desk.ledger.accept(*ids.split(), reason="It is right")
            self.accepted_by.add(user)

    @rule(back=st.integers(0, 3), user=USERS)
    def publish(self, back, user):
        n, position = max(len(self.slips) - 1 - back, 0), self.desk.ledger.position
        try:
            self.desk.publish(n, user)
        except HeldError:
            assert (self.desk.ledger.position, self.desk.files()) == (position, self.files)
            assert self.four_eyes or max(self.slips) > 1
            return
        self.collect()
        assert self.is_right(n)
        assert self.desk.publish(n, user).repeated

    def is_right(self, n):
        return self.client[n] == approx(self.level(n), rel=self.threshold / 10_000 or 1e-12)

    def collect(self):
        """Read the new files, and compare what they leave a client with against the pencil and the ledger."""
        files = self.desk.files()
        assert self.files.items() <= files.items()
        for name in sorted(files.keys() - self.files.keys(), reverse=True):  # restatements before levels
            for row in self.desk.rows(name) if name.endswith(("levels.csv", "restatements.csv")) else ():
                if row["variant"] == "price":
                    self.read(row)
        self.files = files
        assert self.desk.published() == approx(self.first)
        restated = self.desk.published("restated_to")
        assert {n: restated[n] or self.first[n] for n in restated} == approx(self.client)
        if self.desk.status()["status"] == "published":
            assert all(map(self.is_right, self.client))

    def read(self, row):
        n = [str(day) for day in DAYS].index(row["date"])
        if "outcome" in row:
            assert float(row["before"]) == approx(self.client[n])
        elif n in self.client:
            assert float(row["level"]) == approx(self.client[n])  # never changed without a restatement
        if row.get("outcome") != "stands":
            self.client[n] = float(row.get("after") or row["level"])
            self.first.setdefault(n, self.client[n])
            assert self.client[n] == approx(self.level(n))
            if self.slips[n] > 1:
                assert len(self.accepted_by) > self.four_eyes


def test_clients_get_only_levels_that_passed_the_gate_and_every_change_to_them():
    examples = max(2, settings().max_examples // 8)
    brief = settings(max_examples=examples, stateful_step_count=16, phases=[Phase.generate])
    run_state_machine_as_test(DeskMachine, settings=brief)
