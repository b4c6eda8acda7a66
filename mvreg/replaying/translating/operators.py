"""Arithmetic, comparisons and conditions. R pairs entries by position, and its logic has a third value."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from mvreg.language.tree import Brackets, Call, Chain, Node, Unary
from mvreg.replaying.translating.expr import MATRICES, Expr, constant, infix, negative, require, widest
from mvreg.replaying.translating.idioms import Page, Use, idiom, syntax
from mvreg.replaying.translating.seen import Seen

_LONGEST_CHAIN = 40  # Python's compiler has limits that R's parser has not.
_ARITHMETIC = {"+": "+", "-": "-", "*": "*", "/": "/", "%%": "%", "%/%": "//"}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_SPELT_VALUE = re.compile(r"-?\d|(-?Inf|TRUE|FALSE)$")


@syntax.register
def _unary(node: Unary, page: Page) -> Expr:
    require(page.is_rs_own(node.operator))
    if node.operator == "!":
        return truth(page, node).value()
    x = page.expr(node.operand).as_numbers()
    return x if node.operator == "+" else negative(x)


@syntax.register
def _chain(node: Chain, page: Page) -> Expr:
    require(all(map(page.is_rs_own, node.operators)) and len(node.operators) < _LONGEST_CHAIN)
    if node.operators[0] in (*_OPPOSITES, "&", "|", "%in%"):
        return truth(page, node).value()
    require(not page.seen(node).is_singular)
    special = {":": sequence, "%*%": matrix_product, "^": _power}
    left = page.expr(node.operands[0])
    for operator, operand in node.links():
        right = page.expr(operand)
        left = special[operator](left, right) if operator in special else _arithmetic(left, operator, right)
    return left


def paired(left: Expr, right: Expr) -> tuple[Expr, Expr, Expr]:
    """Two operands in forms that pair their entries as R does, and one that is like the result."""
    left, right = left.unlisted(), right.unlisted()
    if "scalar" in (left.form, right.form):
        like = right if left.form == "scalar" else left
    elif left.form in MATRICES or right.form in MATRICES:
        require(left.length == right.length)
        left, right = (x.as_array() if x.form in MATRICES else x.as_column() for x in (left, right))
        like = max(left, right, key=lambda x: x.seen.shape[1])
    elif left.only("array", "series").length != right.only("array", "series").length:
        require(1 in (left.length, right.length))
        left, right = left.as_array(), right.as_array()
        like = right if left.length == 1 else left
    else:
        if right.form == "series" and right.seen.is_named and not left.seen.is_named:
            left = left.on_rows_of(right)
        right = right.on_rows_of(left)
        like = right if (left.form, right.form) == ("array", "series") else left
    return left, right, replace(like, is_complete=left.is_complete and right.is_complete)


def _fixed(x: Expr) -> float | None:
    """The number that `x` is, if the page's text alone fixes it."""
    return x.constant if x.form == "scalar" else None


def _arithmetic(left: Expr, operator: str, right: Expr) -> Expr:
    """NumPy's integers overflow in silence, so those that may be large are multiplied as floats."""
    symbol = require(_ARITHMETIC.get(operator))
    left, right, like = paired(left.as_numbers(), right.as_numbers())
    first, second = _fixed(left), _fixed(right)
    kind, value = widest([left, right]), None
    if symbol in ("/", "//", "%"):
        require(second or symbol == "/")
        kind = "float" if symbol == "/" else kind
        like = replace(like, is_complete=like.is_complete and bool(second))
    elif symbol == "*" and kind == "int":
        left, right = (left.as_floats(), right) if second is None else (left, right.as_floats())
        kind = "float"
    elif symbol == "*" and kind == "count":
        kind = "count" if any(one and abs(one) <= 10 for one in (first, second)) else "int"
    elif kind == "count" and first is not None and second is not None:
        value = first + second if symbol == "+" else first - second
    return like.becoming(infix(left, symbol, right), kind=kind, constant=value)


def _power(base: Expr, exponent: Expr) -> Expr:
    """Python's own powers may be complex, and those of NumPy's integers may overflow."""
    base, exponent, like = paired(base.as_numbers(), exponent.as_numbers())
    degree = _fixed(exponent)
    if exponent.kind != "count" or degree is None or degree < 0:
        like = replace(like, is_complete=False)
        if like.form == "scalar" and (base.constant or 0) <= 0:
            return like.becoming(f"np.float_power({base}, {exponent})", kind="float")
    elif base.kind == "float" or (base.kind == "count" and degree <= 2):
        return like.becoming(infix(base, "**", exponent), kind="float" if base.kind == "float" else "int")
    return like.becoming(infix(base, "**", exponent.as_floats()), kind="float")


def shifted(x: Expr, by: int) -> str:
    if x.constant is not None and not any(map(str.isalpha, x.text)):
        return constant(x.constant + by).text
    return infix(x, "+" if by > 0 else "-", constant(abs(by)))


def require_rising(first: Expr, last: Expr) -> None:
    """`first:last` must be sure to count upwards in whole numbers."""
    require(first.only("scalar").kind == last.only("scalar").kind == "count")
    highest = 2 if last.is_size else last.constant
    require(None not in (first.constant, highest) and first.constant <= highest)


def counts(text: str) -> Expr:
    return Expr(text, "array", "count", is_complete=True)


def sequence(first: Expr, last: Expr) -> Expr:
    if first.text.isdigit() and last.text.isdigit() and first.constant > last.constant:
        return counts(f"np.arange({first}, {shifted(last, -1)}, -1)")
    require_rising(first, last)
    return counts(f"np.arange({first}, {shifted(last, 1)})")


def matrix_product(left: Expr, right: Expr) -> Expr:
    """R takes a vector as a row on the left and as a column on the right, if that fits."""
    left, right = left.as_numbers().as_array(), right.as_numbers().as_array()
    right = right if left.kind == "float" else right.as_floats()
    left = left if left.form == "matrix" else left.as_row()
    right = right if right.form == "matrix" else right.as_column()
    require(left.seen.shape[1] == right.length)
    seen = Seen("matrix", "float", (left.length, right.seen.shape[1]))
    return left.becoming(infix(left, "@", right), kind="float", seen=seen, is_complete=False)


class Truth(NamedTuple):
    """Where a condition is TRUE, and where it is FALSE. It is NA elsewhere, unless `true` is complete."""

    true: Expr
    false: Expr
    known: Expr | None = None  # where it is not NA, if that is short to write

    @classmethod
    def of(cls, mask: Expr) -> Truth:
        """A condition that is never NA."""
        mask = replace(mask, kind="bool", is_complete=True)
        opposite = f"np.logical_not({mask})" if mask.form == "scalar" else f"~{mask.atom}"
        return cls(mask, mask.becoming(opposite))

    def joined(self, operator: str, other: Truth) -> Truth:
        false = _mask(self.false, "|" if operator == "&" else "&", other.false)
        return Truth(_mask(self.true, operator, other.true), false)

    def value(self) -> Expr:
        """The condition as one vector, with its missing values."""
        if self.true.is_complete:
            return self.true
        known = require(self.known).only("series")
        require(known.rows is self.true.only("series").rows)
        return self.true.method(f"where({known})")


def truth(page: Page, node: Node) -> Truth:
    match node:
        case Brackets(inner):
            return truth(page, inner)
        case Unary("!", operand) if page.is_rs_own("!"):
            true, false, known = truth(page, operand)
            return Truth(false, true, known)
        case Chain((first, *others), ("&" | "|" as operator, *_)) if set(node.operators) == {operator}:
            require(page.is_rs_own(operator) and len(node.operands) < _LONGEST_CHAIN)
            condition = truth(page, first)
            for other in others:
                condition = condition.joined(operator, truth(page, other))
            return condition
        case Chain((left, right), (operator,)) if operator in _OPPOSITES and page.is_rs_own(operator):
            return _comparison(page.expr(left), operator, page.expr(right))
        case Chain((left, right), ("%in%",)) if page.is_rs_own("%in%"):
            x, among = page.expr(left).only("series"), page.expr(right).only("scalar", "list", "array")
            require(among.is_complete and _are_comparable(x, among))
            return Truth.of(x.method(f"isin([{among}])" if among.form == "scalar" else f"isin({among})"))
        case Call("is.na", ((None, operand),)) if page.is_rs_own("is.na"):
            x = page.expr(operand).only("array", "series")
            return Truth(_test(x, "isna"), _test(x, "notna"))
    require(not isinstance(node, Unary | Chain))
    x = page.expr(node)
    require(x.kind == "bool")
    if x.is_complete:
        return Truth.of(x.unlisted())
    return Truth(x.only("series").method("isin([True])"), x.method("isin([False])"), _test(x, "notna"))


@idiom("is.na", "x")
def _is_missing(use: Use) -> Expr:
    return _test(use.expr("x").only("array", "series"), "isna")


def _test(x: Expr, name: str) -> Expr:
    text = f"{x.atom}.{name}()" if x.form == "series" else f"pd.{name}({x})"
    return x.becoming(text, kind="bool", is_complete=True)


def _mask(left: Expr, operator: str, right: Expr) -> Expr:
    left, right, like = paired(left, right)
    return like.becoming(infix(left, operator, right), kind="bool")


def are_words(labels: object) -> bool:
    """Whether these are texts that spell no number or truth, which a factor's categories may be in pandas."""
    labels = labels if isinstance(labels, list) else [labels]
    return all(isinstance(word, str) and not _SPELT_VALUE.match(word) for word in labels)


def _are_comparable(x: Expr, other: Expr) -> bool:
    """Whether Python finds the same entries equal. R compares a number with a text by its spelling."""
    if x.kind == "factor":
        return are_words(other.constant)
    return x.kind == other.kind == "text" or (x.has_numbers and other.has_numbers)


def _comparison(left: Expr, operator: str, right: Expr) -> Truth:
    require(_are_comparable(left, right) and (left.has_numbers or operator in ("==", "!=")))
    require(left.form not in MATRICES and right.form not in MATRICES)
    masks = {one: _mask(left, one, right) for one in (operator, _OPPOSITES[operator])}
    tests = [_test(x, "notna") for x in (left, right) if not x.is_complete]
    if not tests:
        return Truth(*masks.values())
    known = tests[0] if len(tests) == 1 else _mask(tests[0], "&", tests[1])
    if "!=" in masks:  # the one comparison that a missing value passes
        masks["!="] = _mask(masks["!="], "&", known)
    return Truth(masks[operator], masks[_OPPOSITES[operator]], known)
