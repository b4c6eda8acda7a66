"""Calls of mvreg's own functions, with the variables that their formulas need."""

from __future__ import annotations

from dataclasses import replace

from mvreg.expressions.functions.table import TABLE
from mvreg.fitting.arguments import PER_ROW
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call, Empty, Index, Keyword, Member, Name, Node, Number, String
from mvreg.replaying.python_text import call_text, literal, mapped
from mvreg.replaying.translating.expr import MATRICES, VECTORS, Expr, of_type, require
from mvreg.replaying.translating.idioms import Page, Use, idiom, statement, syntax
from mvreg.replaying.verb_calls import NAME_ROWS, VerbUse

# The table's other entries rearrange what mvreg's function gives.
_UNCHANGED = {"summary", "update", "qr", "coef", "formula"}
_UNCHANGED |= {"Anova", "coeftest", "linearHypothesis", "leveneTest", "emmeans", "emtrends"}
_FOR_EVERY_ROW = ("residuals", "resid", "fitted", "hatvalues")
_FOR_SOME_ROWS = ("rstandard", "rstudent", "cooks_distance")  # They are NaN where the leverage is 1.


@syntax.register
def _call(call: Call, page: Page) -> Expr:
    require(call.bare_function not in TABLE or call.bare_function in _UNCHANGED)
    return _verb_call(page, call)


@statement("tidy glance augment", "...")
def _shown_tidy(use: Use) -> str:
    """Their columns have other names than broom's, so they are translated only to be shown."""
    return f"print({_verb_call(use.page, use.call)})"


def _verb_call(page: Page, call: Call) -> Expr:
    use: VerbUse = require(page.record.verbs.get(id(call)))
    require(use.is_plain and page.is_rs_own(call.function) and call.span not in page.record.rewritten)
    require(not (page.frames and (use.variables or use.claimed)))
    given = [*use.positional, *use.keywords.items()]
    values = [_argument(page, name, node, use) for name, node in given]
    if len({one.rows for one in values if one.form == "series"}) > 1:  # they would be matched by label
        values = [one if one.seen.is_named else one.unlabelled() for one in values]
    positional = values[: len(use.positional)]
    keywords: dict[str, object] = dict(zip(use.keywords, values[len(positional) :]))
    data = next((one for (name, _), one in zip(given, values) if name == "data"), None)
    keywords |= _surroundings(page, use, data)
    result = of_type(call_text(use.name, *positional, **keywords), page.seen(call))
    if use.name in ("lm", "aov"):  # only `na.action` can leave gaps in what it gives for each row
        return replace(result, is_complete="na_action" not in keywords)
    if use.name == "predict" and (frames := [one for one in values if one.form == "frame"]):
        return replace(result, numbering=frames[0].numbering)
    if use.name in (*_FOR_EVERY_ROW, *_FOR_SOME_ROWS) and len(values) == 1:
        is_complete = values[0].is_complete and use.name in _FOR_EVERY_ROW
        return replace(result, rows=values[0].rows, is_complete=is_complete)
    return result


def _argument(page: Page, parameter: str, node: Node, use: VerbUse) -> Expr:
    if parameter in PER_ROW and "subset" in use.parameters:
        return Expr("None" if node == Keyword("NULL") else literal(deparse(node)), "opaque")
    match node:  # multcomp's ways of naming a choice
        case Call("mcp", choices) if choices:
            words = {name: literal(one.value) for name, one in choices if name and isinstance(one, String)}
            require(len(words) == len(choices))
            return Expr(mapped(words), "opaque")
        case Call("adjusted", ((None | "type", String(method)),)):
            return Expr(literal(method), "opaque")
    x = page.expr(node)
    require(x.form not in ("array", "matrix") or not x.seen.is_named)
    require(x.form != "opaque" or x.kind in ("NoneType", "dict") or parameter == "model")
    return x


def _surroundings(page: Page, use: VerbUse, data: Expr | None) -> dict[str, object]:
    """Any further argument that a formula needs to find the page's variables, each on R's rows."""
    require(all(_is_column(page, node) for node in use.claimed))
    env = {name: require(page.variables.find(name)) for name in use.variables}
    for one in env.values():
        require(one.only("scalar", *VECTORS, *MATRICES, "frame").form != "matrix" or not one.seen.is_named)
    indices = {one.rows for one in (data, *env.values()) if one and one.is_labelled}
    is_numbered = data is None and use.name in NAME_ROWS and not use.names_rows
    if len(indices) > 1 or not use.is_new_fit:  # they would be matched by label
        require(not use.names_rows)
        env = {name: one.unlabelled() for name, one in env.items()}
        require(not any(one.is_labelled for one in env.values()))
    elif is_numbered and not indices <= page.variables.numbered_rows():
        env = {name: _numbered(one) for name, one in env.items()}
    if all(one.text == name for name, one in env.items()):
        return {}
    require("env" in use.parameters)
    if data is None and len(use.positional) == 1:
        for frame in filter(None, map(page.variables.bound.get, page.state.attached)):
            if all(one.text == f"{frame}[{literal(name)}]" for name, one in env.items()):
                return {"data": frame}
    return {"env": mapped(env)}


def _numbered(x: Expr) -> Expr:
    """`x` without the labels that a fit would give its rows, where R numbers them from 1."""
    return x.method(f"set_axis(range(1, len({x}) + 1))") if x.form == "frame" else x.unlabelled()


def _is_column(page: Page, node: Node) -> bool:
    """Whether a part of a formula is `d$x` or `d[, 2]`, which mean the same outside a page."""
    match node:
        case Member(Name(owner), name) | Index(Name(owner), ((None, Empty()), (None, String(name))), False):
            return name in require(page.variables.find(owner)).seen.columns
        case Index(Name(owner), ((None, Empty()), (None, Number())), False):
            return not require(page.variables.find(owner)).seen.is_tibble
    return False


@idiom("list", "...")
def _list(use: Use) -> Expr:
    parts = dict(zip(use.named(), use.parts()))
    require(not any(one.only("scalar", "list", "array", "matrix").seen.is_named for one in parts.values()))
    return Expr(mapped(parts), "opaque", "dict")


@idiom("as.formula formula", "object")
def _formula(use: Use) -> Expr:
    x = use.expr("object")
    require(x.form == "formula" or (x.form, x.kind) == ("scalar", "text"))
    return Expr(x.text, "formula")
