"""`x$name`, `x[i]` and `x[i, j]`. R counts from 1, and gives NA where pandas and NumPy raise an error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from mvreg.expressions.extraction import completed
from mvreg.language.tree import Brackets, Call, Chain, Empty, Index, Member, Node, Unary
from mvreg.replaying.python_text import listed, literal
from mvreg.replaying.translating.expr import MATRICES, VECTORS, Expr, of_type, require
from mvreg.replaying.translating.idioms import Page, is_typed_out, syntax
from mvreg.replaying.translating.operators import require_rising, shifted, truth

_COMPONENTS = ("coefficients", "residuals", "fitted.values", "df.residual", "rank")  # of a model
_ATTRIBUTES = {
    "Summary": "coefficients r.squared adj.r.squared sigma fstatistic cov.unscaled residuals",
    "SingleTest": "p.value",
    "EstimateTest": "p.value",
}


@syntax.register
def _member(node: Member, page: Page) -> Expr:
    return _part(page, page.expr(node.owner), node.name, node)


def _part(page: Page, owner: Expr, name: str, node: Node) -> Expr:
    if owner.form == "frame":
        return owner.column(completed(name, list(owner.seen.columns)))
    seen = page.seen(node)
    if owner.form == "opaque" and owner.kind in ("RList", "dict"):
        require(_are_labels([name], owner.seen.labels[0]))
        return of_type(f"{owner.atom}[{literal(name)}]", seen.from_evaluate(), is_shared=True)
    if owner.kind in ("LinearModel", "Aov") and (full := completed(name, _COMPONENTS)) in _COMPONENTS:
        return of_type(f"{owner.atom}[{literal(full)}]", seen, is_complete=full != "coefficients")
    attributes = _ATTRIBUTES.get(owner.kind, "").split()
    full = completed(name, attributes)
    require(full in attributes and len(name) > 2)
    return of_type(f"{owner.atom}.{full.replace('.', '_')}", seen)


def _are_labels(words: list[str], labels: Sequence[Any] | None) -> bool:
    """Whether each is there once. Those that are row numbers are integers in pandas."""
    labels = [] if labels is None else list(labels)
    return all(labels.count(word) == 1 and not word.isdigit() for word in words)


class Subscript(NamedTuple):
    """What is chosen along one dimension."""

    text: str
    by: Literal["all", "position", "slice", "positions", "label", "labels", "mask", "omission"]

    @property
    def is_one(self) -> bool:
        return self.by in ("position", "label")

    @property
    def is_by_label(self) -> bool:
        return self.by in ("label", "labels")

    @property
    def spelt_out(self) -> str:
        """The text, with a range for a slice. A range raises an error past the end, where R gives NA."""
        if self.by != "slice" or self == _ALL_BUT_FIRST:
            return self.text
        return f"range({self.text.removeprefix(':').replace(':', ', ', 1)})"


_ALL_BUT_FIRST = Subscript("1:", "slice")


def _subscript(page: Page, node: Node, owner: Expr, axis: int) -> Subscript:
    """Only positions that are known to be positive are taken, since R drops a 0 and omits a negative one."""
    size = owner.seen.shape[axis]
    match node:
        case Empty():
            return Subscript(":", "all")
        case Brackets(inner):
            return _subscript(page, inner, owner, axis)
        case Unary("-", operand):
            omitted = _subscript(page, operand, owner, axis)
            require(omitted.by in ("position", "positions", "slice") and omitted != _ALL_BUT_FIRST)
            return _ALL_BUT_FIRST if omitted.text == "0" else Subscript(omitted.spelt_out, "omission")
        case Call("which", ((None, condition),)) if page.is_rs_own("which"):
            return Subscript(truth(page, condition).true.only(*VECTORS).on_rows_of(owner).text, "mask")
        case Chain((first, last), (":",)):
            start, stop = page.expr(first), page.expr(last)
            require_rising(start, stop)
            require(start.constant >= 1 and page.seen(node).shape[0] + start.constant - 1 <= size)
            return Subscript(f"{'' if start.text == '1' else shifted(start, -1)}:{stop}", "slice")
    if page.seen(node).kind == "bool":
        mask = truth(page, node).true.only(*VECTORS)
        require(mask.is_complete)
        return Subscript(mask.on_rows_of(owner).text, "mask")
    x = page.expr(node)
    require(x.constant is not None or x.is_size)
    values = x.constant if isinstance(x.constant, list) else [x.constant]
    if x.kind == "text":
        require(owner.is_labelled and _are_labels(values, owner.seen.labels[axis]))
        return Subscript(x.text, "label" if x.form == "scalar" else "labels")
    require(x.kind == "count" and (x.is_size or (min(values) >= 1 and max(values) <= size)))
    require(len(set(values)) == len(values) or owner.form != "frame")
    if x.form == "scalar":
        return Subscript(shifted(x, -1), "position")
    text = listed(one - 1 for one in values) if is_typed_out(node) else f"{x.as_array().atom} - 1"
    return Subscript(text, "positions")


@syntax.register
def _index(node: Index, page: Page) -> Expr:
    require(node.arguments and not any(name for name, _ in node.arguments) and page.is_rs_own("["))
    owner = page.expr(node.owner)
    nodes = [one for _, one in node.arguments]
    if owner.form in ("object", "opaque") and node.double and len(nodes) == 1:
        name = page.expr(nodes[0]).constant
        require(isinstance(name, str) and is_typed_out(nodes[0]))
        return _part(page, owner, name, node)
    if owner.form == "frame" and len(nodes) == 1:
        return _of_frame(page, owner, Empty(), nodes[0], drops=node.double)
    if owner.form == "frame":
        return _of_frame(page, owner, *nodes, drops=not owner.seen.is_tibble)
    if owner.form in MATRICES and len(nodes) == 2:
        return _of_matrix(owner, *(_subscript(page, one, owner, axis) for axis, one in enumerate(nodes)))
    if owner.form in MATRICES:  # R goes down the columns
        seen = owner.seen._replace(shape=(owner.length * owner.seen.shape[1],))
        order = "" if 1 in owner.seen.shape else 'order="F"'
        owner = owner.as_array().method(f"ravel({order})", form="array", seen=seen)
    require(owner.form in VECTORS and len(nodes) == 1)
    return _taken(owner, _subscript(page, nodes[0], owner, 0))


def _taken(x: Expr, chosen: Subscript) -> Expr:
    """Some entries of a vector, or some rows of a frame."""
    if chosen.is_one and x.form != "frame":
        require(x.kind != "factor")
        accessor = ".iloc" if x.form == "series" and chosen.by == "position" else ""
        return x.becoming(f"{x.atom}{accessor}[{chosen.text}]", form="scalar")
    x = x.unlisted()
    key = f"[{chosen.text}]" if chosen.is_one else chosen.spelt_out
    if chosen.by == "all":
        return x
    if chosen.by == "omission" and x.form == "array":
        require(x.kind != "factor")
        return some_rows(x, f"np.delete({x}, {key})")
    if chosen.by == "omission":
        return some_rows(x, f"{x.atom}.iloc[np.delete(range(len({x})), {key})]")
    if chosen.by == "mask" or x.form == "array":
        return some_rows(x, f"{x.atom}[{key}]")
    return some_rows(x, f"{x.atom}.{'loc' if chosen.is_by_label else 'iloc'}[{key}]")


def some_rows(x: Expr, text: str) -> Expr:
    """The rows of `x` that `text` chooses. R keeps their numbers, but not those of a tibble's."""
    numbering = "with gaps" if x.seen.is_tibble or x.numbering != "as in R" else "as in R"
    return x.becoming(text, rows=object(), is_shared=True, numbering=numbering)


def _of_frame(page: Page, frame: Expr, rows: Node, columns: Node, *, drops: bool) -> Expr:
    chosen = _subscript(page, columns, frame, 1)
    require(chosen.by != "mask" and not (drops and not chosen.is_one and frame.seen.shape[1] == 1))
    key = f"[{chosen.text}]" if chosen.is_one and not drops else chosen.text
    text = f"{frame.atom}[{key}]" if chosen.is_by_label else f"{frame.atom}.iloc[:, {key}]"
    if chosen.by == "all":
        part = frame
    elif chosen.by == "omission":
        part = frame.method(f"drop(columns={frame.atom}.columns[{key}])")
    elif chosen.is_one and drops:
        which = require(page.expr(columns).constant)
        part = frame.column(which if chosen.is_by_label else list(frame.seen.columns)[which - 1], text)
    else:
        part = frame.becoming(text, is_shared=True)
    return _taken(part, _subscript(page, rows, frame, 0))


def _of_matrix(x: Expr, rows: Subscript, columns: Subscript) -> Expr:
    ways = {rows.by, columns.by}
    require(not ways & {"mask", "omission"})
    both = rows.text if columns.by == "all" else f"{rows.text}, {columns.text}"
    if x.form == "matrix":
        require(ways != {"positions"})  # NumPy would pair them
        text = f"[{both}]"
    elif not (rows.is_by_label or columns.is_by_label):
        text = f".iloc[{both}]"
    elif not rows.is_by_label:
        text = f"[{columns.text}]" if rows.by == "all" else f"[{columns.text}].iloc[{rows.text}]"
    elif columns.is_by_label or columns.by == "all":
        text = f".loc[{both}]"
    else:
        require(rows.is_one)
        text = f".loc[{rows.text}].iloc[{columns.text}]"
    forms = ("table", "series", "scalar") if x.form == "table" else ("matrix", "array", "scalar")
    kept = x.rows if rows.by == "all" else object()
    form = forms[rows.is_one + columns.is_one]
    return x.becoming(x.atom + text, form=form, rows=kept, is_result=x.is_result)
