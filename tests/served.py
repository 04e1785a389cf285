"""The ledger that the server's tests use, with figures that a pencil can check.

Two companies of 1,000 each. Dual is held as its H share, which goes from 8 to 12.5 at the cut-off: the level is
1000 x 2562.5 / 2000 = 1281.25, and the review switches to the A share. Alone goes from 10 to 11 on 26 March, which
gives 1281.25 x 1.05 = 1345.3125. Its close of the 27th comes in as 110 (1281.25 x 6 = 7687.5), and is corrected.

Positions: 1 import, 2 define, 3 calc, 4 the correction, 5 calc.
"""

from ah50_market import ALONE, BASE, CUTOFF, DUAL_A, DUAL_H, Market

TOKEN = "a-token-for-these-tests"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
MARKUP = '<img src=x onerror="document.title=1">&amp;'
CHINESE = "招商银行"
WRONG_DAY = "2025-03-27"
MONDAY_CLOSES = (
    f"date,security,close\n2025-03-31,{ALONE},12\n2025-03-31,{DUAL_A},10\n2025-03-31,{DUAL_H},12.5\n"
)


def fill(path):
    market = Market(a=10, h=8).onwards(CUTOFF, {DUAL_H: 12.5}).onwards("2025-03-26", {ALONE: 11})
    market.closes(WRONG_DAY, {ALONE: 110}).security(ALONE, name=MARKUP)
    market.security(DUAL_A, name=CHINESE, company="600002").security(DUAL_H, name="=1+1", company="600002")
    with market.calc("ftse-china-ah50", BASE, location=path, name=f"{CHINESE} {MARKUP}").ledger as ledger:
        ledger.import_tables({"prices": [{"date": WRONG_DAY, "security": ALONE, "close": 11}]})
        ledger.calc()


def tick(clock, price):
    """Alone trades on the Monday after the last close. At 12 the level is 1281.25 x 1.1 = 1409.375."""
    return {"time": f"2025-03-31T{clock}+08:00", "security": ALONE, "price": price}
