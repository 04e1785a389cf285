"""The methods of `Ledger` that answer a fund manager's questions."""

from typing import TYPE_CHECKING, Any, Unpack

from indexcore.api import querying
from indexcore.api.arguments import DateLike, PathLike, TimeLike, as_optional_date, as_span
from indexcore.api.methods.queries import QueryMethods
from indexcore.engine.index_view import IndexView
from indexcore.model.table import Table

if TYPE_CHECKING:
    from indexcore.desk.reconciling import Reconciliation
    from indexcore.inputs.reading.files.sources import NamedBytes


class FundMethods(QueryMethods):
    """Answer a fund manager's questions."""

    def trades(
        self,
        index: str,
        holdings: "PathLike | NamedBytes | None" = None,
        *,
        size: float | None = None,
        cash: float | None = None,
        currency: str | None = None,
        review: bool = False,
        on: DateLike | None = None,
        code: str | None = None,
        skip_unknown: bool = False,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        **reading: Any,
    ) -> Table:
        """Return the orders, in board lots, that bring a fund to the index's weights at its next open.

        Args:
            index: The index's id.
            holdings: A file of the fund's securities and share counts; for bonds, face values.
            size: In place of a file, the value of a fund that holds the index now.
            cash: Money to invest besides, or to raise if it is negative. Alone, it is a new fund.
            currency: That of `size`, `cash` and the column `fund_value`. By default, the index's.
            review: Trade for the next review instead.
            on: Trade for the open of this day instead.
            code: The fund's code, in a file that holds several.
            skip_unknown: Leave out holdings that the ledger does not know, rather than refuse them.
            at_position: Answer as of this ledger position.
            known_at: Answer as of this time.
            **reading: The options by which `reconcile` reads a file.

        Raises:
            InputError: The file has bad rows.
            MissingDataError: A holding has no price, or a currency no rate.
        """
        from indexcore.api import funds
        from indexcore.desk.trading.trades import Mandate, trades

        file = None if holdings is None else funds.as_file(holdings)
        mandate = Mandate(file, size, cash, currency, review, as_optional_date(on), code, skip_unknown)
        mandate.check()
        if file is None:
            funds.refuse_idle({**reading, "code": code, "skip_unknown": skip_unknown}, "--holdings")
        return trades(IndexView(self._reader(at_position, known_at), index), mandate, reading)

    def attribution(self, index: str, **options: Unpack[querying.AttributionOptions]) -> Table:
        """Return a period's return by security or group, split into price, income and FX.

        The effects are fractions of the first level, and `contribution` is in index points.

        Args:
            index: The index's id.
            **options: `start` and `end`, the days of the two closes, or `on` for one day's move; `by`, an attribute
                to group by; `variant` and `currency`; `at_position` or `known_at`.
        """
        return self.query("attribution", index, **options)

    def performance(
        self,
        index: str,
        on: DateLike | None = None,
        *,
        against: "PathLike | NamedBytes | None" = None,
        **options: Any,
    ) -> Table:
        """Return an index's returns, volatility and drawdowns as fractions, and how closely it is tracked.

        Args:
            index: The index's id.
            on: The last day. By default, the last one calculated.
            against: Another index's id, or a file of a fund's NAVs. It adds tracking difference and error.
            **options: `variant` and `currency`; `at_position` or `known_at`; and for a file, the options by which
                `reconcile` reads one.

        Raises:
            InputError: The file has bad rows.
            NotFoundError: The two have fewer than two days in common.
        """
        if against is None and set(options) <= set(querying.SeriesOptions.__annotations__):
            return self.query("performance", index, on=on, **options)
        from indexcore.api import funds

        reader = self._reader(options.pop("at_position", None), options.pop("known_at", None))
        rival = funds.against(against, reader, options)
        return querying.answer("performance", index, lambda: reader, {"on": on, "against": rival, **options})

    def reconcile(
        self,
        index: str,
        file: "PathLike | NamedBytes",
        *,
        tolerance: float = 1.0,
        variant: str | None = None,
        currency: str | None = None,
        rebase: bool = False,
        on: DateLike | None = None,
        open: bool = False,
        start: DateLike | None = None,
        end: DateLike | None = None,
        code: str | None = None,
        at_position: int | None = None,
        known_at: TimeLike | None = None,
        **reading: Any,
    ) -> "Reconciliation":
        """Compare an index with a file of levels, weights or share counts. A difference raises nothing: see `agrees`.

        Args:
            index: The index's id.
            file: The provider's or the fund's file.
            tolerance: The largest difference that agrees, in basis points.
            variant: That of the file's levels, if it names none. By default, the index's first.
            currency: That of the file's levels, if it names none. By default, the index's own.
            rebase: Scale the file's levels to ours on the first day in common.
            on: Compare only this day. It also dates a file that has no dates.
            open: Compare weights with the adjusted open, not the close.
            start: The first day.
            end: The last day.
            code: The index's code, in a file that holds several.
            at_position: Answer as of this ledger position.
            known_at: Answer as of this time.
            **reading: How to read the file: `map`, `header`, `sheet`, `encoding`, `decimal`, `date_order`,
                `timezone` and `exchange`, as for `import_files`.

        Raises:
            InputError: The file has bad rows.
            IndexcoreError: The two have nothing in common to compare.
        """
        from indexcore.api import funds
        from indexcore.desk.provider_rows import Terms
        from indexcore.desk.reconciling import reconcile

        day, (first, last) = as_optional_date(on), as_span(start, end)
        terms = Terms(tolerance, variant, currency, rebase, day, open, first, last, code)
        return reconcile(
            IndexView(self._reader(at_position, known_at), index), funds.as_file(file), terms, reading
        )
