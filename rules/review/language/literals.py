"""Reading the arguments that must be constants, such as a measure's months and an attribute's default."""

import ast

from rules.review.measures.catalogue import Setting


def is_quoted(node: ast.expr) -> bool:
    """Return whether the node is text in quotes."""
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _constant(node: ast.expr) -> float | None:
    """Return the node's value if it is a number, `true` or `false`, and otherwise `None`."""
    match node:
        case ast.Constant(int() | float() as value) if value < 1e300:
            return float(value)
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as value)) if value < 1e300:
            return -float(value)
        case ast.Name("true" | "false" as word):
            return float(word == "true")
    return None


def setting_of(function: str, setting: Setting, node: ast.expr) -> float:
    """Return the number written for an argument of `function`. Raises `ValueError` if it is out of range."""
    value = _constant(node)
    if value is None or not setting.low <= value <= setting.high or (setting.whole and value % 1):
        kind = "a whole number" if setting.whole else "a number"
        raise ValueError(
            f"the `{setting.name}` of {function} must be {kind} from {setting.low:g} to {setting.high:g}, "
            f"not {shown(node)}"
        )
    return int(value) if setting.whole else value


def default_of(node: ast.expr, text: bool) -> str:
    """Return an attribute's default as text, like a value of `attributes`.

    Raises `ValueError` unless it is a number; or, if `text` is wanted, a number or quoted text.
    """
    if (
        text
        and isinstance(node, ast.Constant | ast.Name)
        and (is_quoted(node) or _constant(node) is not None)
    ):
        return node.id if isinstance(node, ast.Name) else str(node.value)
    if (value := _constant(node)) is None:
        raise ValueError(
            f"an attribute's default must be {'text' if text else 'a number'}, not {shown(node)}"
        )
    return repr(value)


def shown(node: ast.expr) -> str:
    """Return the start of the node's text, for a message."""
    try:
        return f"`{ast.unparse(node)[:60]}`"
    except RecursionError:
        return "that"
