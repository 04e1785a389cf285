"""From an expression's text to Python's syntax tree, which is only ever read and never run."""

import ast
import keyword
import re
from unicodedata import normalize

LONGEST = 1000
OWN_KEYWORDS = ("and", "or", "not", "if", "else", "in")

_QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")
_PLAIN_QUOTES = str.maketrans("‘’“”", "''\"\"")
_PERCENTAGE = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+) ?%(?![\w.])")
_MISTAKES = {
    r"(?<![\w.])[1-9]\d{0,2},\d{3}(?!\d)": "write 1000 or 1_000 with no comma, and a space after a comma",
    r"(?<![<>=!])=(?![=<>])": "compare with ==, and give arguments by place, with no names",
    r"=[<>]|<>": "compare with <=, >= or !=",
    r"\^": "write a power as x ** 2",
    r"[&|~]|!(?!=)": "join conditions with `and`, `or` and `not`",
    r"%": "% can only follow a number, as in 5%",
    r"""['"]""": "a quote is not closed",
    r"#": "it cannot have a comment; put that outside its quotes",
}


def tree(text: str) -> ast.expr:
    """Parse the text. Case and line breaks do not count, and `5%` is 0.05.

    A name that Python reserves, such as `yield`, comes back in capitals. Raises `ValueError` with the cause.
    """
    if len(text) > LONGEST:
        raise ValueError(f"it is longer than {LONGEST:,} characters; name its parts in [parameters.fields]")
    if not text.strip():
        raise ValueError("it is empty")
    if "\\" in text:
        raise ValueError("it cannot have a backslash")
    pieces = _QUOTED.split(" ".join(text.translate(_PLAIN_QUOTES).split()))
    if not all(between.strip() for between in pieces[2:-1:2]):  # Python would join the two
        raise ValueError("a comma is missing between two texts")
    pieces[::2] = map(_as_python, pieces[::2])
    try:
        return ast.parse("".join(pieces), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        code = "".join(pieces[::2])
        unmatched = any(code.count(a) != code.count(b) for a, b in ("()", "[]", "{}"))
        raise ValueError(
            "its brackets do not match"
            if unmatched
            else "it cannot be read; look for a missing operator, comma or `else`"
        ) from None


def _as_python(code: str) -> str:
    """Rewrite a part of an expression outside quotes as Python. Raises `ValueError` for a common mistake."""
    code = _PERCENTAGE.sub(lambda number: f"{number[1]}e-2", normalize("NFKC", code).lower())
    for pattern, advice in _MISTAKES.items():
        if re.search(pattern, code):
            raise ValueError(advice)
    return re.sub(r"\w+", lambda word: word[0].upper() if _is_reserved(word[0]) else word[0], code)


def _is_reserved(word: str) -> bool:
    return keyword.iskeyword(word) and word not in OWN_KEYWORDS
