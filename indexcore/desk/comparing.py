"""Our levels or weights beside a provider's, row by row."""

import datetime as dt
from collections.abc import Iterator, Mapping
from math import fsum, isfinite, isnan
from typing import Any, TypeVar

from attrs import frozen

from indexcore.desk.provider_files import ProviderFile, variant_of
from indexcore.desk.queries import ask
from indexcore.engine.projection import IndexView
from indexcore.errors import IndexcoreError, NotFoundError, UsageError
from indexcore.history.differences import BASIS_POINTS
from indexcore.inputs.reading.problems import UnreadableError
from indexcore.inputs.staging.securities import Register, UnknownCodeError
from indexcore.wording import counted, some

K = TypeVar("K")
# Weights that add up to more than this cannot be fractions.
_MOST_AS_FRACTIONS = 1.5


@frozen
class Terms:
    """Each is the option of `indexcore reconcile` with the same name."""

    tolerance: float
    variant: str | None
    currency: str | None
    rebase: bool
    on: dt.date | None
    open: bool
    start: dt.date | None
    end: dt.date | None
    code: str | None

    def covers(self, day: dt.date) -> bool:
        return (self.on or self.start or day) <= day <= (self.on or self.end or day)


@frozen
class Pair:
    """`key` is a variant and currency, or a security. With no `difference`, a pair cannot be judged."""

    day: dt.date
    key: tuple[str, ...]
    ours: float | None
    theirs: float | None
    difference: float | None  # ours less theirs, in basis points


def levels(index: IndexView, file: ProviderFile, terms: Terms) -> list[Pair]:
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
    for i, day, level in _rows(file, terms):
        key = (variant_of(variants[i] or variant), currencies[i] or currency)
        if level <= 0:
            file.batch.refuse_row(i, file.figure, f"a level must be above zero, and this is {level:g}")
        _keep(theirs.setdefault(key, {}), day, level, file, i)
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
    """Days before or after all of the other side's are counted, not listed."""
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
    """A security on one side only counts as zero on the other."""
    if terms.rebase or terms.variant or terms.currency:
        raise UsageError(
            "--rebase, --variant and --currency are for a file of levels, and this one has weights."
        )
    pairs: list[Pair] = []
    baskets = _baskets(index, file, terms)
    lacking: dict[dt.date, str] = {}
    for day, theirs in sorted(baskets.items()):
        try:
            ours = {
                row["security"]: row["weight"] for row in ask(index, "constituents", on=day, open=terms.open)
            }
        except NotFoundError as error:
            lacking[day] = str(error)
            continue
        scale = 100 if fsum(theirs.values()) > _MOST_AS_FRACTIONS else 1
        theirs = {code: weight / scale for code, weight in theirs.items()}
        for code in sorted(ours.keys() | theirs.keys()):
            difference = (ours.get(code, 0.0) - theirs.get(code, 0.0)) * BASIS_POINTS
            pairs.append(Pair(day, (code,), ours.get(code), theirs.get(code), difference))
    if lacking and not pairs:
        raise IndexcoreError(f"Nothing can be compared: no day is in common. {lacking[max(lacking)]}")
    if lacking:
        file.batch.warn(f"not compared, since the index has no such day: {some(list(map(str, lacking)))}.")
    return pairs


def _baskets(index: IndexView, file: ProviderFile, terms: Terms) -> dict[dt.date, dict[str, float]]:
    register = Register(index.market.facts)
    securities, exchanges = file.column("security"), file.column("exchange")
    baskets: dict[dt.date, dict[str, float]] = {}
    for i, day, weight in _rows(file, terms):
        code = securities[i]
        try:
            code = register.on(code, exchanges[i], day)
        except UnknownCodeError:
            code = register.listed_as(code, exchanges[i])
        except UnreadableError as error:
            file.batch.refuse_row(i, "security", str(error))
        _keep(baskets.setdefault(day, {}), code, weight, file, i)
    file.batch.findings.check()
    return baskets


def _rows(file: ProviderFile, terms: Terms) -> Iterator[tuple[int, dt.date, float]]:
    """The place, day and figure of each row that is to be compared."""
    if "date" not in file.batch.cells and terms.on is None:
        raise UsageError(f"{file.batch.label} has no column of dates. Give its day with --on.")
    codes, blank = file.column("index"), []
    chosen = _chosen_code(file, terms.code)
    days: list[Any] = [day or terms.on for day in file.column("date")]
    for i, (day, figure) in enumerate(zip(days, file.figures, strict=True)):
        if not terms.covers(day) or (chosen and codes[i] != chosen):
            continue
        if isnan(figure):
            blank.append(str(file.batch.rows[i]))
        elif not isfinite(figure):
            file.batch.refuse_row(i, file.figure, "the number is too large")
        else:
            yield i, day, figure
    if blank:
        file.batch.warn(f"not compared, since there is no {file.figure}: row {some(blank)}.")


def _chosen_code(file: ProviderFile, code: str | None) -> str | None:
    """Several codes may stand for the series of one index, if other columns tell those apart."""
    codes: list[str] = sorted(set(filter(None, file.column("index"))))
    if code is not None:
        fitting = [c for c in codes if c.upper().lstrip("0") == code.upper().lstrip("0")]
        if len(fitting) != 1:
            raise NotFoundError(
                f"{file.batch.label} has no one index {code!r}. It has {some(codes) or 'no codes'}."
            )
        return fitting[0]
    rows = set(zip(*map(file.column, ("index", "variant", "currency")), strict=True))
    if len({row[1:] for row in rows if row[0]}) < len(codes):
        raise IndexcoreError(
            f"{file.batch.label} holds several indices: {some(codes)}. Choose one with --code."
        )
    return None


def _keep(known: dict[K, float], key: K, figure: float, file: ProviderFile, i: int) -> None:
    if known.setdefault(key, figure) != figure:
        file.batch.refuse_row(
            i, file.figure, f"{key} has {figure!r} here, and {known[key]!r} in an earlier row"
        )
