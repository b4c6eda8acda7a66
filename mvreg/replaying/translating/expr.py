"""A Python expression with the type of its value, and the ways to build one from others."""

from __future__ import annotations

import ast
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from mvreg.replaying.python_text import literal
from mvreg.replaying.translating.seen import NULLABLE, Form, Seen

T = TypeVar("T")
NUMBERS = ("count", "int", "float")  # A count is an integer too small to overflow when it is multiplied.
VECTORS = ("list", "array", "series")
MATRICES = ("matrix", "table")
_BY_BINDING = ("Compare", "BitOr", "BitAnd", "Add Sub", "Mult Div FloorDiv Mod MatMult", "USub Invert", "Pow")
_RANKS = {name: rank for rank, names in enumerate(_BY_BINDING) for name in names.split()}
_ATOM = len(_BY_BINDING)


class Untranslatable(Exception):
    """No idiom is sure to give R's value here."""


def require(condition: T | None) -> T:
    """Give up the idiom unless `condition` is true. It is handed back, for use where it is a value."""
    if not condition:
        raise Untranslatable
    return condition


@dataclass(frozen=True)
class Expr:
    text: str
    form: Form
    kind: str = ""  # as in `Seen`, or "count"
    seen: Seen = Seen("opaque")  # noqa: RUF009
    rows: object = field(default_factory=object)  # Two with the same `rows` have the same index.
    constant: Any = None  # its value, if the page's text alone fixes it
    is_complete: bool = False  # whether it has no missing value, whatever the data
    is_size: bool = False  # whether it counts rows or entries
    is_shared: bool = False  # whether a change to it could change another variable
    is_result: bool = False  # whether it is of mvreg's class, and not what pandas computes from that
    numbering: Literal["as in R", "from 0", "with gaps"] = "as in R"  # of rows that R numbers from 1

    def __str__(self) -> str:
        return self.text

    @property
    def atom(self) -> str:
        """The text, fit to be followed by a dot or a subscript."""
        return _bracketed(self.text, _ATOM)

    @property
    def length(self) -> int:
        """The number of entries or rows that the run saw."""
        return require(self.seen.shape)[0]

    @property
    def is_labelled(self) -> bool:
        return self.form in ("series", "table", "frame")

    @property
    def has_numbers(self) -> bool:
        return self.kind in NUMBERS

    def only(self, *forms: str) -> Expr:
        """This expression, which must have one of `forms`."""
        require(self.form in forms)
        return self

    def becoming(self, text: str, **changes: Any) -> Expr:
        """Another expression of this type, on the same rows."""
        fresh = replace(self, text=text, constant=None, is_size=False, is_shared=False, is_result=False)
        return replace(fresh, **changes)

    def method(self, call: str, **changes: Any) -> Expr:
        return self.becoming(f"{self.atom}.{call}", **changes)

    def column(self, name: str, text: str = "") -> Expr:
        """A column of this data frame. It is chosen by its name, unless `text` chooses it."""
        kind = require(self.only("frame").seen.columns.get(name))
        seen = Seen("array", kind, self.seen.shape[:1], (None,))
        found = self.becoming(text or f"{self.atom}[{literal(name)}]", form="series", kind=kind, seen=seen)
        return found.as_floats() if kind == NULLABLE else found

    def with_column(self, name: str, x: Expr) -> Expr:
        seen = self.seen._replace(columns={**self.seen.columns, name: x.kind})
        return replace(self, seen=seen, is_complete=self.is_complete and x.is_complete)

    def on_rows_of(self, owner: Expr) -> Expr:
        """This scalar or vector in a form that pandas pairs with the rows of `owner` by position."""
        require(self.form == "scalar" or self.only(*VECTORS).length == owner.length)
        return self.unlabelled() if owner.is_labelled and self.rows is not owner.rows else self

    def unlabelled(self) -> Expr:
        """A Series as an array, and anything else as it is."""
        return self.as_array() if self.form == "series" else self

    def unlisted(self) -> Expr:
        """A list as an array, and anything else as it is."""
        return replace(self, text=f"np.array({self})", form="array") if self.form == "list" else self

    def as_array(self) -> Expr:
        """A scalar, a vector or a matrix as NumPy's."""
        if self.form not in ("series", "table"):
            return self.unlisted().only("scalar", "array", "matrix")
        values = "array" if self.kind in ("factor", "date") else "to_numpy()"
        return self.method(values, form="array" if self.form == "series" else "matrix", is_shared=True)

    def as_numbers(self) -> Expr:
        """A form that is fit for arithmetic."""
        require(self.has_numbers or self.kind == "bool")
        x = self.unlisted().only("scalar", *VECTORS, *MATRICES)
        return x.as_floats() if x.kind == "bool" else x

    def as_floats(self) -> Expr:
        if self.kind == "float":
            return self
        if self.form == "scalar":
            is_literal = self.text.lstrip("-").isdigit()
            return self.becoming(f"{self}.0" if is_literal else f"float({self})", kind="float")
        if self.atom.endswith(".to_numpy()"):
            return self.becoming(self.text.removesuffix("()") + "(float)", kind="float")
        return self.unlisted().method("astype(float)", kind="float")

    def as_whole(self) -> Expr:
        """A scalar as an int. R drops the fraction too."""
        require(self.only("scalar").has_numbers)
        return self.becoming(f"int({self})", kind="count") if self.kind == "float" else self

    def as_column(self) -> Expr:
        seen = Seen("matrix", self.kind, (self.only(*VECTORS).length, 1))
        return self.as_array().method("reshape(-1, 1)", form="matrix", seen=seen)

    def as_row(self) -> Expr:
        seen = Seen("matrix", self.kind, (1, self.only(*VECTORS).length))
        return self.as_array().method("reshape(1, -1)", form="matrix", seen=seen)


def of_type(text: str, seen: Seen, **more: Any) -> Expr:
    """An expression whose value is just what `to_python` gives."""
    return Expr(text, seen.form, seen.kind, seen, is_result=True, **more)


def made_of(parts: Collection[Expr], text: str, form: Form, kind: str | None = None) -> Expr:
    """An expression that has a missing value only if one of its `parts` does, and by default their kind."""
    is_complete = all(one.is_complete for one in parts)
    return Expr(text, form, widest(parts) if kind is None else kind, is_complete=is_complete)


def constant(value: str | float) -> Expr:
    if isinstance(value, str | bool):
        kind = "text" if isinstance(value, str) else "bool"
    elif value % 1 == 0 and abs(value) < 1e9:
        value = int(value)
        kind = "count" if abs(value) < 1e5 else "int"
    else:
        kind = "float"
    text = repr(value).replace("inf", "np.inf") if kind == "float" else literal(value)
    return Expr(text, "scalar", kind, Seen("scalar", kind, (1,)), constant=value, is_complete=True)


def widest(parts: Iterable[Expr]) -> str:
    """The kind of several values together."""
    kinds = require({one.kind for one in parts})
    if len(kinds) == 1:
        return kinds.pop()
    require(kinds <= set(NUMBERS))
    return max(kinds, key=NUMBERS.index)


def infix(left: Expr, operator: str, right: Expr) -> str:
    """`left operator right`, with the brackets that Python needs."""
    if operator == "**":
        return f"{left.atom}**{_bracketed(right.text, _RANKS['USub'])}"
    rank = _rank(f"x {operator} y")
    first = _bracketed(left.text, max(rank, _RANKS["BitOr"]))  # Python would chain two comparisons
    return f"{first} {operator} {_bracketed(right.text, rank + 1)}"


def negative(x: Expr) -> Expr:
    value = -x.constant if x.form == "scalar" and x.constant is not None else None
    return x.becoming(f"-{_bracketed(x.text, _RANKS['Pow'])}", constant=value)


def _rank(text: str) -> int:
    """How tightly the outermost operator of some Python binds."""
    node = ast.parse(text, mode="eval").body
    return _RANKS.get(type(getattr(node, "op", node)).__name__, _ATOM)


def _bracketed(text: str, rank: int) -> str:
    return text if _rank(text) >= rank else f"({text})"
