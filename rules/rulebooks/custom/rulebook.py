"""A review by the definition's parameters: universe, screens, ranking, weights and caps."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import frozen

from indexcore.market.market import Market
from indexcore.market.view import MarketView
from indexcore.model.basis import Basis
from indexcore.model.events import Reviewed
from rules.equity.conventions import Treatment, conventions
from rules.equity.rulebook import EquityRulebook
from rules.equity.variants import with_variants
from rules.review.review import Review
from rules.rulebooks.custom import doubts
from rules.rulebooks.custom.weighing import WeighingParameters


@frozen(kw_only=True)
class CustomParameters(WeighingParameters):
    """All the parameters of `custom`. It inherits them through a chain of classes, one for each stage of the review."""

    treatment: Treatment
    currencies: tuple[str, ...]


class Custom(EquityRulebook[CustomParameters]):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = CustomParameters

    def basis(self) -> Basis:
        p, currency = self.parameters, self.definition.currency or ""
        basis = Basis(
            self.definition.base_value, currency, p.currencies, conventions=conventions(p.treatment)
        )
        return with_variants(basis, p.variants)

    def is_calculation_day(self, market: MarketView, day: dt.date) -> bool:
        return market.is_open(self.definition.calendar or "", day)

    def doubts(self, market: Market, reviews: Sequence[Reviewed]) -> Iterator[str]:
        yield from doubts.unknown_names(self.parameters, market)
        yield from doubts.unknown_texts(self.parameters, market)
        yield from doubts.idle_parameters(self.parameters)
        yield from doubts.repeated_groups(self.parameters)
        yield from doubts.thin_margins(self.parameters)
        yield from doubts.unfilled_counts(self.parameters, reviews)

    def scheduled_review(self) -> Review:
        p, calendar = self.parameters, self.definition.calendar or ""
        return Review(
            schedule=p.schedule(calendar),
            steps=p.steps(),
            weighting=p.scheme(),
            between=[*p.between_reviews(), *p.joiners(calendar)],
            replacements=p.replacements(),
        )
