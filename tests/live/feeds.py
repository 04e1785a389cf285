"""A two-share index whose level a pencil can follow: 1000 x (100 H + 50 A x CNY/HKD) / 2000."""

from situations import Situation

MONDAY, TUESDAY, WEDNESDAY = "2025-03-03", "2025-03-04", "2025-03-05"
H, A = "0001.HK", "600001.SH"
HEADER = "time,security,pair,price"
ANY_MOVE = {"wild_tick_move": 1e6, "wild_fx_tick_move": 1e6}  # a policy that holds no tick back


def market():
    situation = Situation().closes(MONDAY, {H: 10, A: 20}).basket(MONDAY, {H: 100, A: 50})
    return situation.fx(MONDAY, "USD/HKD", 8).fx(MONDAY, "USD/CNY", 8)


def calculated(situation=None, **fields):
    fields = {"currency": "HKD", "calendar": "XHKG", **fields}
    return (situation or market()).calc("composition", MONDAY, **fields).ledger


def when(time, day=TUESDAY):
    return f"{day}T{time}+08:00"


def tick(time, name, price, day=TUESDAY):
    return {"time": when(time, day), "pair" if "/" in name else "security": name, "price": price}


def line(*arguments, **keywords):
    row = tick(*arguments, **keywords)
    return ",".join(str(row.get(column, "")) for column in HEADER.split(","))


def as_csv(*lines):
    return "".join(f"{text}\n" for text in (HEADER, *lines)).encode()


def prices(levels):
    return [(f"{x.time:%d %H:%M:%S}", round(x.level, 9)) for x in levels if x.variant == "price"]


def level_at(ledger, time, variant="price", **options):
    return next(iter(ledger.levels("X", at=time, variant=variant, **options)))["level"]


def import_closes(ledger, day, closes):
    ledger.import_tables({"prices": [{"date": day, "security": s, "close": c} for s, c in closes.items()]})
