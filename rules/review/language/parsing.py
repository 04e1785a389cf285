"""Parsing an expression into terms. Any syntax that is not handled here is refused."""

import ast
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import nan

from attrs import evolve

from indexcore.errors import did_you_mean
from indexcore.spelling import likely
from rules.review.groupings import COLUMNS, folded
from rules.review.language import literals, names, syntax
from rules.review.language.functions import FUNCTIONS
from rules.review.language.statistics import STATISTICS
from rules.review.language.terms import FALSE, TRUE, Term
from rules.review.measures.catalogue import MEASURES, Setting
from rules.validators import list_name

DEEPEST, MOST_TERMS = 50, 1000  # with every named field written out
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_TAIL = Setting("share", 0, 0.5, whole=False)


class ExpressionError(ValueError):
    """An expression is not valid. `field` is the named field in which the fault lies, if it lies in one."""

    def __init__(self, cause: str, field: str | None = None) -> None:
        super().__init__(cause)
        self.field = field


def parse(text: str, fields: Mapping[str, str]) -> Term:
    """Return the terms of an expression that may use these named `fields`. Raises `ExpressionError`."""
    parser = _Parser(fields)
    try:
        return parser.term(syntax.tree(text))
    except ValueError as error:
        raise ExpressionError(str(error), parser.open[-1] if parser.open else None) from None


class _Parser:
    """Turns the nodes of one expression into terms, and counts them against the limits."""

    def __init__(self, fields: Mapping[str, str]) -> None:
        self._fields = fields
        self.open: list[str] = []  # the named fields that are being written out
        self._depth = self._size = 0

    def term(self, node: ast.expr, *, text: bool = False) -> Term:
        """Return the node's term, which must be numeric unless `text` is true. Raises `ValueError` if not valid."""
        self._depth, self._size = self._depth + 1, self._size + 1
        if self._depth > DEEPEST:
            raise ValueError(f"it is nested more than {DEEPEST} deep")
        if self._size > MOST_TERMS:
            raise ValueError(f"it has more than {MOST_TERMS:,} terms, with its named fields written out")
        term = self._term(node, text)
        self._depth -= 1
        return term

    def _term(self, node: ast.expr, text: bool) -> Term:
        match node:
            case ast.Constant(str(value)):
                if not text:
                    raise ValueError(f"{value!r} is text, not a number; an attribute is attribute({value!r})")
                return Term("text", settings=(folded(value),))
            case ast.Constant(int() | float() as value) if value < 1e300:
                return Term("number", settings=(float(value),))
            case ast.Name(name):
                return self._name(name.lower(), text)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name.lower(), arguments, text)
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return self._applied(_ARITHMETIC[type(operator)], left, right)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.term(operand)
            case ast.UnaryOp(ast.USub() | ast.Not() as sign, operand):
                return self._applied("not" if isinstance(sign, ast.Not) else "negative", operand)
            case ast.BoolOp(joint, operands):
                return self._applied("and" if isinstance(joint, ast.And) else "or", *operands)
            case ast.IfExp(condition, then, otherwise):
                return self._applied("if", condition, then, otherwise)
            case ast.Compare(first, signs, others):
                pairs = zip(signs, pairwise([first, *others]), strict=True)
                tests = tuple(self._comparison(sign, *sides) for sign, sides in pairs)
                return Term("and", tests) if tests[1:] else tests[0]
        raise ValueError(f"it can have only numbers, names, operators and calls, not {literals.shown(node)}")

    def _applied(self, name: str, *operands: ast.expr) -> Term:
        """Return the term that applies an operator or function to numeric operands."""
        return Term(name, tuple(map(self.term, operands)))

    def _name(self, name: str, text: bool) -> Term:
        """Return the term for a bare name: a named field, a truth value, a measure, or else an attribute or column."""
        if name in self.open:
            circle = " -> ".join([*self.open[self.open.index(name) :], name])
            raise ValueError(f"it goes round in a circle, {circle}; an attribute is attribute({name!r})")
        if name in self._fields:
            self.open.append(name)
            term = self.term(syntax.tree(self._fields[name]))
            return evolve(term, label=self.open.pop())
        if name in ("true", "false"):
            return TRUE if name == "true" else FALSE
        if name in MEASURES:
            return self._measure(name, ())
        if name in COLUMNS and not text:
            raise ValueError(f"`{name}` is text: group by it, or compare it with text in quotes")
        names.check_attribute(name)
        return self._read("grouping" if text else "attribute", name)

    def _read(self, kind: str, name: str, *default: str) -> Term:
        """Return a term that reads an attribute or a column. `kind` is the term's name, as `Term` lists them."""
        taken = name in self._fields or name in names.TAKEN
        near = likely(name, (other for other in self._fields if other not in self.open))
        return Term(kind, (), (name, *default), f"attribute({name!r})" if taken else name, near)

    def _call(self, name: str, arguments: Sequence[ast.expr], text: bool) -> Term:
        name = "winsorise" if name == "winsorize" else name
        match name, arguments:
            case "attribute", [ast.Constant(str(which)), *rest] if which.strip() and len(rest) < 2:
                default = [literals.default_of(node, text) for node in rest]
                return self._read("word" if text else "attribute", which.strip().lower(), *default)
            case "member", [ast.Constant(str(which))]:
                return Term(name, settings=(list_name(which),), label=f"member({list_name(which)!r})")
            case "lookup", [key, ast.Dict(keys, values), *rest] if keys and len(rest) < 2:
                return self._lookup(key, keys, values, rest)
            case "winsorise", [value, share, *groups]:
                return self._statistic(name, value, groups, literals.setting_of(name, _TAIL, share))
            case _, [value, *groups] if name in STATISTICS and name != "winsorise":
                return self._statistic(name, value, groups)
            case "known", [value]:
                term = self.term(value, text=self._is_column(value))
                is_read = term.name == "attribute" and term.label not in self._fields  # it may be text
                return Term("present", (), term.settings, None, term.near) if is_read else Term(name, (term,))
            case _ if name in MEASURES:
                return self._measure(name, arguments)
            case _ if name in FUNCTIONS and FUNCTIONS[name].least <= len(arguments) <= FUNCTIONS[name].most:
                return self._applied(name, *arguments)
        if name in names.USAGE:
            raise ValueError(f"write it as {names.USAGE[name]}")
        raise ValueError(f"there is no function {name!r}; {did_you_mean(name, sorted(names.USAGE))}")

    def _measure(self, name: str, arguments: Sequence[ast.expr]) -> Term:
        """Return a measure's term. An optional last argument of 0 is dropped, so that both spellings are one term."""
        wanted = MEASURES[name].settings
        if not sum(not setting.optional for setting in wanted) <= len(arguments) <= len(wanted):
            other = "" if arguments else f"; an attribute of that name is attribute({name!r})"
            need = f"{name} needs the `{wanted[0].name}` to measure it over: " if not arguments else ""
            raise ValueError(f"{need}write it as {names.USAGE[name]}{other}")
        given = [literals.setting_of(name, *pair) for pair in zip(wanted, arguments, strict=False)]
        if given and not given[-1] and wanted[len(given) - 1].optional:
            given.pop()
        if len(given) == 2 and wanted[1].name == "skip" and given[1] >= given[0]:
            raise ValueError(f"{name} cannot skip all of its months")
        return Term(name, settings=tuple(given), label=names.measure_label(name, given))

    def _statistic(self, name: str, value: ast.expr, groups: Sequence[ast.expr], *settings: float) -> Term:
        groupings = [self.term(group, text=True) for group in groups]
        if any(grouping.name in ("number", "text") for grouping in groupings):
            raise ValueError(f"write it as {names.USAGE[name]}, where a group is a name with no quotes")
        return Term(name, (self.term(value), *groupings), settings)

    def _lookup(
        self,
        key: ast.expr,
        keys: Sequence[ast.expr | None],
        values: Sequence[ast.expr],
        rest: Sequence[ast.expr],
    ) -> Term:
        """Return the term of `lookup(key, {keys: values}, *rest)`, where `rest` holds any default."""
        choices = [self._text(choice or key) for choice in keys]
        if any(choice.name != "text" for choice in choices) or len(set(choices)) < len(choices):
            raise ValueError("the keys of a lookup must be different texts, in quotes")
        otherwise = self.term(rest[0]) if rest else Term("number", settings=(nan,))
        pairs = (term for pair in zip(choices, map(self.term, values), strict=True) for term in pair)
        return Term("lookup", (self._text(key), otherwise, *pairs))

    def _comparison(self, sign: ast.cmpop, left: ast.expr, right: ast.expr) -> Term:
        """Return the term of one comparison. It compares text if either side is quoted or is a column."""
        is_list = isinstance(sign, ast.In | ast.NotIn)
        choices = right.elts if is_list and isinstance(right, ast.Tuple | ast.List) else [right]
        textual = any(literals.is_quoted(node) or self._is_column(node) for node in (left, *choices))
        if is_list and not (choices and (choices != [right] or isinstance(right, ast.Constant))):
            raise ValueError(
                "`in` needs a list, as in rating in ('A', 'B'); for `memberships`, use member('LIST')"
            )
        if not is_list and not textual:
            return self._applied(_COMPARISONS[type(sign)], left, right)
        if not is_list and not isinstance(sign, ast.Eq | ast.NotEq):
            raise ValueError("text has no order: use ==, != or `in`, or give it numbers with lookup()")
        if textual:
            test = Term("in", tuple(map(self._text, (left, *choices))))
        else:
            test = Term("or", tuple(self._applied("==", left, choice) for choice in choices))
        return Term("not", (test,)) if isinstance(sign, ast.NotIn | ast.NotEq) else test

    def _text(self, node: ast.expr) -> Term:
        """Return the node's term, which must be text."""
        term = self.term(node, text=True)
        if term.name not in ("text", "word", "grouping"):
            raise ValueError(f"{literals.shown(node)} is a number, where text is needed")
        return term

    def _is_column(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id in COLUMNS
