"""The index as a case of the general bond rules, with its guideline's figures and clause numbers."""

from pathlib import Path

from attrs import field, frozen

from indexcore.model.facts import Bond
from rules.bonds.parameters import BondParameters
from rules.bonds.rulebook import BondRulebook
from rules.validators import list_name

_CLAUSES = {
    "payments": "1.2",
    "prices": "1.4",
    "selection": "2",
    "eligibility": "2.1",
    **{test: f"2.1 {test}" for test in ("issuer", "currency", "type", "maturity", "amount", "price")},
    "rebalance": "3",
    "corporate actions": "4",
}


@frozen(kw_only=True)
class ChinaBondParameters(BondParameters):
    issuer_country: str = field(converter=list_name)

    def admits_issuer(self, bond: Bond) -> bool:
        """2.1: return whether the issuer is of the one country, and of a sector that is named."""
        return (
            bond.issuer_country == self.issuer_country and bool(self.sectors) and super().admits_issuer(bond)
        )


class SolactiveChinaBond(BondRulebook):
    profile_file = Path(__file__).with_name("figures.toml")
    parameters_class = ChinaBondParameters
    version = 2
    own_currency = "CNY"

    def clause(self, number: str) -> str:
        """Return the citation of a general bond rule, under the number that it has in the guideline."""
        return super().clause(_CLAUSES.get(number, number))
