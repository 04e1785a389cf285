"""The spellings of Chinese and Hong Kong codes. A code's market is never guessed from its digits."""

import re

SUFFIXES = {"XSHG": "SH", "XSHE": "SZ", "BJSE": "BJ", "XHKG": "HK"}
_MARKETS = {
    spelling: suffix
    for suffix, spellings in {
        "SH": "SH SS SHH SHA SSE SHSE XSHG CG C1",
        "SZ": "SZ SHZ SHE SZSE XSHE CS C2",
        "BJ": "BJ BJSE",
        "HK": "HK HKG HKEX SEHK XHKG",
    }.items()
    for spelling in spellings.split()
}
_MARKET = "|".join(sorted(_MARKETS, key=len, reverse=True))
_MARKET_LAST = re.compile(rf"(\d{{1,6}})[-._: ]?({_MARKET})(?: EQUITY)?")
_MARKET_FIRST = re.compile(rf"({_MARKET})[-._:# ]?(\d{{4,6}})|({_MARKET})[.:#] ?(\d{{1,3}})")
_IN_NAME = re.compile(
    r"(?<![A-Z0-9])(?:(?:SH|SZ|BJ)[._#]?\d{6}|HK[._#]?0\d{3,4}|\d{6}[._]?(?:SH|SS|SZ|BJ|XSHG|XSHE)"
    r"|\d{1,5}\.HK|(?!19|20)\d{4,5}[-_]?HK)(?![A-Z0-9])"
)
_BARE = re.compile(r"([0-9]{1,6})(?:\.0)?( CH(?: EQUITY)?)?")


def canonical(code: str) -> str:
    """Return a code's standard spelling: `0700.HK` for `700 HK Equity`, and `600036.SH` for `sh.600036`.

    A code of any other market is returned as it is.
    """
    upper = code.upper()
    if last := _MARKET_LAST.fullmatch(upper):
        digits, market = last.groups()
    elif (first := _MARKET_FIRST.fullmatch(upper)) and (first[1] or "") not in ("C1", "C2", "CS", "CG"):
        market, digits = first[1] or first[3], first[2] or first[4]
    else:
        return code
    suffix = _MARKETS[market]
    return in_market(digits, suffix) if suffix == "HK" or len(digits) == 6 or "." in code else code


def in_market(digits: str, suffix: str) -> str:
    """Return the standard code for these digits in a market: `0700.HK` for `700` and `HK`."""
    return f"{int(digits):0{4 if suffix == 'HK' else 6}}.{suffix}"


def bare_digits(code: str) -> tuple[str, bool] | None:
    """Return the digits of a code that names no exchange, and whether it ends in the mainland's `CH`; else `None`."""
    match = _BARE.fullmatch(code.upper())
    return (match[1], bool(match[2])) if match else None


def fits(digits: str, code: str) -> bool:
    """Tell whether these are a code's digits: in full, or with all leading zeros stripped by a spreadsheet."""
    own, _, suffix = code.partition(".")
    return digits in (own, own.lstrip("0"), own.zfill(5) if suffix == "HK" else own)


def in_name(name: str) -> list[str]:
    """Return the codes in a file's name that state their market, in their standard spelling."""
    return sorted({canonical(found) for found in _IN_NAME.findall(name.upper())})
