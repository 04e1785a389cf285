"""The record that a person has looked at a finding of `check`."""

import datetime as dt

from attrs import frozen

from indexcore.model.topics import topic

STREAM = "acceptances"


@topic("finding.accepted")
@frozen
class FindingAccepted:
    """A user has accepted a finding.

    The finding is copied in, so that the record still says what was accepted after the data or the checks change.
    """

    id: str
    user: str
    reason: str
    kind: str
    date: dt.date
    subject: str
    detail: str
