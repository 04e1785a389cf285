"""Our levels or weights beside a provider's or a fund's, row by row."""

import datetime as dt
from collections.abc import Iterator, Mapping
from math import fsum

from attrs import frozen

from indexcore.desk import provider_rows
from indexcore.desk.provider_files import ProviderFile
from indexcore.desk.provider_headers import SHARES, variant_of
from indexcore.desk.provider_rows import Terms
from indexcore.desk.queries import ask
from indexcore.desk.trading.quotes import Quotes
from indexcore.engine.index_view import IndexView
from indexcore.errors import IndexcoreError, NotFoundError, UsageError
from indexcore.history.differences import BASIS_POINTS
from indexcore.wording import counted, some

# Weights that add up to more than this cannot be fractions.
_MOST_AS_FRACTIONS = 1.5


@frozen
class Pair:
    """Our figure and theirs for one day and `key`, which is a variant and currency, or a security.

    A pair with no `difference` cannot be judged.
    """

    day: dt.date
    key: tuple[str, ...]
    ours: float | None
    theirs: float | None
    difference: float | None  # ours less theirs, in basis points
    shares: tuple[float | None, ...] = ()  # for a file of share counts: ours at the fund's size, and theirs


def levels(index: IndexView, file: ProviderFile, terms: Terms) -> list[Pair]:
    """Compare a file of levels with ours, for each variant and currency that both have."""
    if terms.open:
        raise UsageError("--open is for a file of weights, and this one has levels.")
    assert index.history.run is not None
    basis = index.history.run.basis
    ours: dict[tuple[str, ...], dict[dt.date, float]] = {}
    for row in ask(index, "levels", variant=terms.variant, currency=terms.currency):
        series = ours.setdefault((row["variant"], row["currency"]), {})
        if terms.covers(row["date"]):
            series[row["date"]] = row["level"]
    variant, currency = next(iter(ours))
    theirs: dict[tuple[str, ...], dict[dt.date, float]] = {}
    variants, currencies = file.column("variant"), file.column("currency")
    for i, day, level in provider_rows.rows(file, terms):
        key = (variant_of(variants[i] or variant), currencies[i] or currency)
        if level <= 0:
            file.batch.refuse_row(i, file.figure, f"a level must be above zero, and this is {level:g}")
        provider_rows.keep(theirs.setdefault(key, {}), day, level, file, i)
    file.batch.findings.check()
    if lacking := [" ".join(key) for key in theirs if key not in basis.series]:
        file.batch.warn(f"not compared, since the index has no such levels: {some(lacking)}.")
    return [
        pair for key in ours if key in theirs for pair in _series(key, ours[key], theirs[key], file, terms)
    ]


def _series(
    key: tuple[str, ...],
    ours: Mapping[dt.date, float],
    theirs: Mapping[dt.date, float],
    file: ProviderFile,
    terms: Terms,
) -> Iterator[Pair]:
    """Yield a pair for each day of one series. Days outside the period that both sides cover only get a warning."""
    common = sorted(ours.keys() & theirs.keys())
    if len(common) < 1 + terms.rebase:
        why = "rebasing needs two days in common" if common else "no day is in common"
        spans = f"ours {_span(ours)}; the file {_span(theirs)}"
        raise IndexcoreError(f"Nothing can be compared for {' '.join(key)}: {why} ({spans}).")
    first, last = max(min(ours), min(theirs)), min(max(ours), max(theirs))
    for side, own in (("the index", ours), ("the file", theirs)):
        if beyond := [day for day in own if not first <= day <= last]:
            file.batch.warn(
                f"not compared: {counted(len(beyond), 'day')} of {side} outside {first} to {last}."
            )
    scale = ours[common[0]] / theirs[common[0]] if terms.rebase else 1.0
    for day in sorted(day for day in ours.keys() | theirs.keys() if first <= day <= last):
        our, their = ours.get(day), theirs[day] * scale if day in theirs else None
        yield Pair(
            day, key, our, their, None if our is None or not their else (our / their - 1) * BASIS_POINTS
        )


def _span(days: Mapping[dt.date, object]) -> str:
    return f"from {min(days)} to {max(days)}" if days else "none"


def weights(index: IndexView, file: ProviderFile, terms: Terms) -> list[Pair]:
    """Compare a file of weights or of share counts. A security on one side only counts as zero on the other."""
    if terms.rebase or terms.variant or terms.currency:
        raise UsageError(
            f"--rebase, --variant and --currency are for a file of levels, and this one has {file.figure.rstrip('s')}s."
        )
    if file.figure == SHARES:
        index.require_basket("share counts")
    pairs: list[Pair] = []
    lacking: dict[dt.date, str] = {}
    for day, theirs in sorted(provider_rows.baskets(index, file, terms).items()):
        try:
            ours = {
                row["security"]: row["weight"] for row in ask(index, "constituents", on=day, open=terms.open)
            }
        except NotFoundError as error:
            lacking[day] = str(error)
            continue
        shares: dict[str, tuple[float | None, ...]] = {}
        if file.figure == SHARES:
            theirs, shares = _valued(index, day, theirs, file, terms)
        elif fsum(theirs.values()) > _MOST_AS_FRACTIONS:
            theirs = {code: weight / 100 for code, weight in theirs.items()}
        for code in sorted({*ours, *theirs, *shares}):
            difference = (ours.get(code, 0.0) - theirs.get(code, 0.0)) * BASIS_POINTS
            pairs.append(
                Pair(day, (code,), ours.get(code), theirs.get(code), difference, shares.get(code, ()))
            )
    if lacking and not pairs:
        raise IndexcoreError(f"Nothing can be compared: no day is in common. {lacking[max(lacking)]}")
    if lacking:
        file.batch.warn(f"not compared, since the index has no such day: {some(list(map(str, lacking)))}.")
    return pairs


def _valued(
    index: IndexView, day: dt.date, held: Mapping[str, float], file: ProviderFile, terms: Terms
) -> tuple[dict[str, float], dict[str, tuple[float | None, ...]]]:
    """Return the weights of share counts at our prices, and each security's expected and held shares."""
    quotes = Quotes.of(index, index.day(day)[0], at_open=terms.open)
    priced = {code: quote for code in held if (quote := quotes.find(code))}
    if unpriced := [code for code in held if code not in priced and held[code]]:
        file.batch.warn(f"left out of its weights, since the ledger has no price: {some(unpriced)}.")
    values = {code: held[code] * quote.worth for code, quote in priced.items()}
    value = fsum(values.values())
    expected = quotes.replica(value, with_cash=False)
    shares: dict[str, tuple[float | None, ...]] = {
        c: (expected.get(c), held.get(c)) for c in {*expected, *held}
    }
    return {code: own / (value or 1.0) for code, own in values.items()}, shares
