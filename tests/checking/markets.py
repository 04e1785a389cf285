"""A generated market of Hong Kong shares whose closes barely move, so that a pencil can give an error's effect."""

import datetime as dt

import numpy as np
from situations import INDEX, Situation

from indexcore.inputs.checks.holding import holding

# Every weekday from 7 July to 30 September 2025 is a session in Shanghai and Hong Kong.
DAYS = [str(day) for day in np.busday_offset("2025-07-07", range(60))]
CODES = [f"{n:04}.HK" for n in range(1, 48)]
FIRST, SECOND = CODES[:2]


def close(day):
    """100 on even days, and 100.5 on odd ones."""
    return 100 + day % 2 / 2


def market(names=5, days=8):
    """Equal weights, by 1,000 shares each. The basket serves every `weighting`."""
    situation = Situation()
    for day in range(days):
        situation.closes(DAYS[day], dict.fromkeys(CODES[:names], close(day)))
    for code in CODES[:names]:
        situation.shares(DAYS[0], code, 1000, 1)
    return situation.basket(DAYS[0], dict.fromkeys(CODES[:names], 1000))


def scaled(situation, code, factor, days):
    for day in days:
        situation.closes(DAYS[day], {code: round(close(day) * factor, 3)})
    return situation


def calculated(situation, weighting="given", currency="HKD", currencies=(), **fields):
    parameters = {"weighting": weighting, "currencies": list(currencies)}
    return situation.calc(
        "composition", DAYS[0], currency=currency, calendar="XHKG", parameters=parameters, **fields
    ).ledger


def found(ledger, *indices, **options):
    """Each finding's kind, the place of its day in `DAYS`, and its subject."""
    return [(f["kind"], DAYS.index(str(f["date"])), f["security"]) for f in ledger.check(*indices, **options)]


def holds(ledger, day, since=None, index=INDEX):
    first = None if since is None else dt.date.fromisoformat(DAYS[since])
    return holding(ledger._reader(), index, dt.date.fromisoformat(DAYS[day]), first)


def held(ledger, index=INDEX):
    """The places in `DAYS` of the days that are held."""
    days = sorted({DAYS.index(str(day)) for day in ledger.levels(index).column("date")})
    return [day for day in days if holds(ledger, day, index=index)]
