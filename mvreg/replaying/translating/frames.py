"""Idioms for data frames, in base R and in dplyr. A pipe becomes a chain of methods."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from mvreg.language.deparse import deparse
from mvreg.language.tree import Call, Name, Node, String, Unary, join
from mvreg.replaying.python_text import call_text, listed, literal, mapped
from mvreg.replaying.translating.expr import NUMBERS, VECTORS, Expr, made_of, require
from mvreg.replaying.translating.idioms import Page, Use, idiom, statement
from mvreg.replaying.translating.matrices import size
from mvreg.replaying.translating.operators import truth
from mvreg.replaying.translating.subscripts import some_rows
from mvreg.replaying.translating.vectors import summary_of

_AGGREGATES = {"mean": "mean", "median": "median", "sd": "std", "var": "var", "sum": "sum"}


def _frame(use: Use, parameter: str = ".data") -> Expr:
    return use.expr(parameter).only("frame")


def _renumbered(frame: Expr) -> Expr:
    """dplyr numbers the rows afresh."""
    return replace(frame, rows=object(), numbering="with gaps")


def _column_name(frame: Expr, node: Node) -> str:
    name = node.name if isinstance(node, Name) else node.value if isinstance(node, String) else None
    require(name in frame.seen.columns)
    return str(name)


def _sees_earlier(names: Sequence[str], nodes: Sequence[Node]) -> list[bool]:
    """For each of several new columns, whether it mentions the name of one before it."""
    return [any(Name(name) in node.walk() for name in names[:index]) for index, node in enumerate(nodes)]


def _within(page: Page, frame: Expr, translate: Callable[[], Expr]) -> Expr:
    """A value for each row, from the columns of `frame`. It is a lambda unless the frame has a name."""
    word = "d"
    while word in page.variables.taken or any(one.text == word for one in page.frames):
        word = "df" if word == "d" else f"{word}_"
    named = frame if frame.text.isidentifier() else frame.becoming(word)
    with page.masked(named):
        x = translate().on_rows_of(named)
    return x if named is frame or word not in x.text else x.becoming(f"lambda {word}: {x}")


@idiom("data.frame tibble", "...")
def _data_frame(use: Use) -> Expr:
    parts, kinds = use.parts(), use.seen.columns
    tags, nodes = zip(*use.rest)
    require(len(parts) == len(kinds) and use.seen.labels[0] is None)
    require(not {"row.names", "stringsAsFactors", "check.names"} & set(tags))
    require(use.name != "tibble" or not any(_sees_earlier(list(kinds), nodes)))
    for one, kind in zip(parts, kinds.values()):
        require(one.form == "scalar" or one.only(*VECTORS).length == use.seen.shape[0])
        require((one.kind == "factor") == (kind == "factor"))
    is_one_row = all(one.form == "scalar" for one in parts)
    columns = {name: f"[{one}]" if is_one_row else one.unlabelled() for name, one in zip(kinds, parts)}
    return replace(made_of(parts, f"pd.DataFrame({mapped(columns)})", "frame", ""), numbering="from 0")


@idiom("as.data.frame ungroup as_tibble", "x")
def _same_frame(use: Use) -> Expr:
    frame = _frame(use, "x")
    return replace(frame, numbering="with gaps") if use.name == "as_tibble" else frame


@idiom("with", "data expr")
def _with(use: Use) -> Expr:
    require(use.expr("data").text.isidentifier())
    with use.page.masked(use.expr("data")):
        return use.expr("expr")


def _filtered(page: Page, frame: Expr, condition: Node) -> Expr:
    """The rows where the condition is TRUE, and not NA."""
    mask = _within(page, frame, lambda: truth(page, condition).true.only(*VECTORS))
    return some_rows(frame, f"{frame}[{mask}]" if frame.text.isidentifier() else f"{frame.atom}.loc[{mask}]")


def _selected(frame: Expr, nodes: Sequence[Node]) -> Expr:
    """The columns that are named, or all but those that are named with a minus."""
    match nodes:
        case [Call("c", arguments)] if not any(name for name, _ in arguments):
            nodes = [one for _, one in arguments]
        case [Unary("-", Call("c", arguments))] if not any(name for name, _ in arguments):
            nodes = [Unary("-", one) for _, one in arguments]
    is_dropping = all(isinstance(one, Unary) and one.operator == "-" for one in require(nodes))
    names = [literal(_column_name(frame, one.children()[0] if is_dropping else one)) for one in nodes]
    require(len(set(names)) == len(names))
    if is_dropping:
        return frame.method(f"drop(columns={listed(names)})")
    return frame.becoming(f"{frame.atom}[{listed(names)}]", is_shared=True)


@idiom("subset", "x subset select")
def _subset(use: Use) -> Expr:
    frame = _frame(use, "x")
    frame = _filtered(use.page, frame, use.node("subset")) if use.has("subset") else frame
    return _selected(frame, [use.node("select")]) if use.has("select") else frame


@idiom("filter", ".data ...")
def _filter(use: Use) -> Expr:
    return _renumbered(_filtered(use.page, _frame(use), join("&", use.unnamed())))


@idiom("select", ".data ...")
def _select(use: Use) -> Expr:
    return _selected(_frame(use), use.unnamed())


@idiom("pull", ".data var")
def _pull(use: Use) -> Expr:
    return _frame(use).column(_column_name(_frame(use), use.node("var")))


@idiom("rename", ".data ...")
def _rename(use: Use) -> Expr:
    frame = _frame(use)
    names = {_column_name(frame, node): literal(name) for name, node in use.named().items()}
    require(len(names) == len(use.rest))
    return frame.method(f"rename(columns={mapped(names)})")


@idiom("transform", "_data ...")
@idiom("mutate", ".data ...")
def _mutate(use: Use) -> Expr:
    """In `mutate` a column sees the earlier ones, as a function does in `assign`."""
    is_mutate, nodes = use.name == "mutate", use.named()
    start = frame = _frame(use, ".data" if is_mutate else "_data")
    require(is_mutate or frame.text.isidentifier())
    require(nodes.keys() <= use.seen.columns.keys() - {"self"})
    made: dict[str, Expr] = {}
    for name, sees_earlier in zip(nodes, _sees_earlier(list(nodes), list(nodes.values()))):
        source = frame.method(call_text("assign", **made)) if is_mutate and sees_earlier else start
        made[name] = _within(use.page, source, partial(use.page.expr, nodes[name]))
        frame = frame.with_column(name, made[name])
    return frame.method(call_text("assign", **made))


@idiom("n", "")
def _group_size(use: Use) -> Expr:
    return size(f"len({require(use.page.frames)[0]})")


def _keys(frame: Expr, nodes: Sequence[Node]) -> str:
    """Columns to sort or group by. R and pandas put text in different orders."""
    require(all(isinstance(one, Name) for one in nodes) and len(set(nodes)) == len(nodes))
    names = [_column_name(frame, one) for one in nodes]
    require(all(frame.seen.columns[name] in (*NUMBERS, "factor") for name in names))
    return literal(names[0]) if len(names) == 1 else listed(map(literal, names))


@idiom("arrange", ".data ...")
def _arrange(use: Use) -> Expr:
    frame, nodes = _frame(use), use.unnamed()
    rising = [not (isinstance(one, Call) and one.function == "desc") for one in nodes]
    keys = [one if is_rising else one.children()[0] for one, is_rising in zip(nodes, rising)]
    ascending = None if all(rising) else rising if any(rising) else False
    call = call_text("sort_values", _keys(frame, keys), ascending=ascending, kind='"stable"')
    return _renumbered(frame.method(call))


@idiom("count", "x ...")
def _count(use: Use) -> Expr:
    frame = _frame(use, "x")
    require(list(use.seen.columns)[-1] == "n" and Name("n") not in use.unnamed())
    groups = call_text("groupby", _keys(frame, use.unnamed()), observed=True, dropna=False)
    return frame.method(f'{groups}.size().reset_index(name="n")', rows=object(), numbering="from 0")


@idiom("summarise summarize", ".data ... .groups")
def _summarise(use: Use) -> Expr:
    page, source, nodes = use.page, use.node(".data"), use.named()
    require(not any(_sees_earlier(list(nodes), list(nodes.values()))))
    if isinstance(source, Call) and source.bare_function == "group_by":
        grouping = Use(page, source, ".data ...")
        frame, keys = _frame(grouping), grouping.unnamed()
        require(not nodes.keys() & {"func", "engine", "engine_kwargs", "self"})  # the parameters of `agg`
        groups = call_text("groupby", _keys(frame, keys), as_index=False, observed=True, dropna=False)
        summaries = {name: _aggregate(page, frame, node, keys) for name, node in nodes.items()}
        return Expr(f"{frame.atom}.{groups}.{call_text('agg', **summaries)}", "frame", numbering="from 0")
    require(_frame(use).text.isidentifier())
    with page.masked(_frame(use)):
        values = {name: page.expr(node).only("scalar") for name, node in nodes.items()}
    return Expr(f"pd.DataFrame([{mapped(values)}])", "frame", numbering="from 0")


def _aggregate(page: Page, frame: Expr, summary: Node, keys: list[Node]) -> str:
    """The column and the function that `agg` takes for one summary."""
    use = Use(page, require(summary if isinstance(summary, Call) else None), "x ... na.rm")
    if summary == Call("n", ()):
        return f'({literal(_column_name(frame, keys[0]))}, "size")'
    require(not use.rest and isinstance(use.node("x"), Name) and use.node("x") not in keys)
    name = _column_name(frame, use.node("x"))
    require(frame.seen.columns[name] in NUMBERS)
    return f"({literal(name)}, {_aggregator(frame.column(name), use.name, skips=use.literal('na.rm'))})"


def _aggregator(x: Expr, function: str, *, skips: bool = False) -> str:
    method = require(_AGGREGATES.get(function))
    if skips or x.is_complete:
        return literal(method)
    return f"lambda x: {summary_of(x.becoming('x'), function, skips=False)}"


@idiom("na.omit drop_na", "object")
def _complete_rows(use: Use) -> Expr:
    x = use.expr("object").only("frame", "series")
    rows = x.method("dropna()", rows=object(), is_complete=True, is_shared=True)
    return _renumbered(rows) if use.name == "drop_na" or x.seen.is_tibble else rows


@idiom("head tail", "x n")
def _ends(use: Use) -> Expr:
    x, n = use.expr("x"), use.expr("n", 6).as_whole()
    require((n.constant or 0) > 0)
    if x.is_labelled:
        ends = x.method(f"{use.name}({n})", rows=object(), is_shared=True)
        return _renumbered(ends) if x.seen.is_tibble else ends
    rows = f":{n}" if use.name == "head" else f"-{n.atom}:"
    return x.only("array", "matrix").becoming(f"{x.atom}[{rows}]")


@idiom("names colnames", "x")
def _names(use: Use) -> Expr:
    x = use.expr("x")
    require(x.form == "frame" or (x.form, use.name) == ("table", "colnames"))
    return Expr(f"list({x.atom}.columns)", "list", "text", is_complete=True)


# These give values of other shapes than R's, and so are translated only to be shown.


@statement("str glimpse", "object")
def _structure(use: Use) -> str:
    return f"{_frame(use, 'object').atom}.info()"


@statement("table", "...")
def _counts(use: Use) -> str:
    first, *others = (use.page.expr(node).only("series") for node in use.unnamed())
    if not others:
        return f"print({first.atom}.value_counts().sort_index())"
    require(len(others) == 1 and others[0].rows is first.rows)
    return f"print(pd.crosstab({first}, {others[0]}))"


@statement("tapply", "X INDEX FUN")
def _by_group(use: Use) -> str:
    x, groups = use.expr("X").only("series"), use.expr("INDEX").only("series")
    function = deparse(use.node("FUN"))
    require(x.rows is groups.rows and x.has_numbers and use.page.is_rs_own(function))
    return f"print({x.atom}.groupby({groups}, observed=True).agg({_aggregator(x, function)}))"
