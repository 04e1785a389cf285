"""How an index turns prices into levels. It is fixed at the base date."""

from typing import Annotated

from attrs import frozen
from cattrs.gen import override

# Marks a field that is stored only if it is set, so that events from before it existed keep their bytes and hashes.
STORED_IF_SET = override(omit_if_default=True)

PRICE, TOTAL, NET = "price", "total", "net"
VARIANTS = (PRICE, TOTAL, NET)
SOURCES = "sources"  # what prices an index that has no basket


@frozen(cache_hash=True)
class Conventions:
    """All that differs between providers' arithmetic. Rounding is half up, and `None` decimals mean none.

    Args:
        fix: The name of the FX fix whose rates are preferred, as the column `fix` of `fx` spells it.
        buybacks: Whether a buyback adjusts the price and the shares.
        acquirer_gains_shares: Whether given index shares of an acquirer grow by those that it pays for a constituent.
        spin_offs_enter_at_zero: Whether a spun-off share enters at a price of 0, not at its estimate.
        spin_offs_stay: Whether a spun-off share stays in the index after its first close.
        income_at_close: Whether income is added to the closing value, rather than taken from the opening value.
        divisor_is_base_value: Whether level = value / divisor x base value.
        price_decimals: The decimals to which prices are rounded.
        fx_decimals: The same for exchange rates.
        divisor_decimals: The same for the divisor.
        level_decimals: The same for published levels.
    """

    fix: str | None = None
    buybacks: bool = False
    acquirer_gains_shares: bool = False
    spin_offs_enter_at_zero: bool = False
    spin_offs_stay: bool = False
    income_at_close: bool = False
    divisor_is_base_value: bool = False
    price_decimals: int | None = None
    fx_decimals: int | None = None
    divisor_decimals: int | None = None
    level_decimals: int | None = None


@frozen
class Hours:
    """When live levels are calculated, both ends included.

    Args:
        zone: An IANA time zone, such as `Asia/Shanghai`.
        opens: The start, as `HH:MM` in that zone.
        closes: The end, in the same form.
    """

    zone: str
    opens: str
    closes: str


@frozen
class Basis:
    """How an index turns prices into levels. It is fixed at the base date.

    Args:
        base_value: The level on the base date, in index points.
        currency: The index's own currency, as an ISO code.
        other_currencies: Further currencies in which levels are given.
        variants: Which of `price`, `total` and `net` are calculated.
        conventions: The provider's arithmetic.
        hours: When live levels are calculated. By default, the whole day at the exchange.
        priced_by: The column of `prices` that values a constituent; or `sources`, for an index with no basket.
        of_three_variants: Whether `variants` are chosen from an equity index's three. Then only `price` is value /
            divisor.
    """

    base_value: float
    currency: str
    other_currencies: tuple[str, ...] = ()
    variants: tuple[str, ...] = VARIANTS
    conventions: Conventions = Conventions()
    hours: Hours | None = None
    priced_by: str = "close"
    of_three_variants: Annotated[bool, STORED_IF_SET] = False

    @property
    def chained(self) -> tuple[str, ...]:
        """The variants that chain on values with their income. Any other is the first, and is value / divisor."""
        return self.variants if self.of_three_variants and PRICE not in self.variants else self.variants[1:]

    @property
    def has_basket(self) -> bool:
        """Whether the index holds securities. If not, its level follows from other indices' levels."""
        return self.priced_by != SOURCES

    @property
    def series(self) -> list[tuple[str, str]]:
        """Each variant and currency, in the order in which levels are published."""
        return [(v, c) for v in self.variants for c in (self.currency, *self.other_currencies)]

    @property
    def scale(self) -> float:
        """What value / divisor is multiplied by to give the level."""
        return self.base_value if self.conventions.divisor_is_base_value else 1.0
