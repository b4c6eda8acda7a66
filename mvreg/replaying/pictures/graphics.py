"""R's functions that draw. Each checks its data and leaves a `Picture`, and none needs matplotlib."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

import numpy

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, Literals, RValue
from mvreg.expressions.given import Promise
from mvreg.expressions.structures import Frame, RFormula, RList, plain
from mvreg.fitting.verbs import fit_of
from mvreg.language.deparse import deparse
from mvreg.language.tree import Argument, Call, Chain, Index, Member, Name, Node
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.model_scopes import FormulaScope
from mvreg.replaying.pictures import histograms, power_profile  # noqa: F401
from mvreg.replaying.pictures.device import Withheld
from mvreg.replaying.pictures.panels import add_to_plot, new_panel, own_plot
from mvreg.replaying.pictures.recipes import Recipe, Starred, np, operand, pd, plt, public, stats
from mvreg.replaying.pictures.styles import Column, Styles, as_typed
from mvreg.replaying.results import ReportValue
from mvreg.replaying.verb_calls import call_verb, model_of
from mvreg.reporting.abline import intercepts_and_slopes

_MOST_ENTRIES = 100  # of a legend, or of the lines of one abline
_SIDES = {"top": "upper", "bottom": "lower", "": "center"}
_PLACES = {up + side: f"{word} {side}" for up, word in _SIDES.items() for side in ("left", "right")}
_PLACES |= {"top": "upper center", "bottom": "lower center", "center": "center"}
_OF_MODELS = "avPlots crPlots residualPlots qqPlot influencePlot heplot coefplot plot_bands"
_ALSO_PRINT = ("qqPlot", "influencePlot", "residualPlots")  # in car


# The data


def _subject(given: Invocation) -> Promise:
    return given.promise("formula" if given.has("formula") else "x")


def _data(given: Invocation) -> Promise | None:
    """The data of a formula, which may be the second argument."""
    unnamed = [promise for tag, promise in given.rest if tag is None]
    return next(iter([given.promise(name) for name in ("data", "y") if given.has(name)] + unnamed), None)


def _columns(styles: Styles, formula: RFormula, nodes: Sequence[Node]) -> list[Column]:
    """Parts of a formula, evaluated in the data and on the rows of any `subset`."""
    given = styles.given
    styles.data = data = _data(given)
    if formula.environment is not given.environment:
        given.call = None  # a script does not have that function's variables, so must quote the call
    columns = []
    for node in nodes:
        rows = Index(node, (Argument(None, given.node("subset")),)) if given.has("subset") else node
        value = given.evaluated(rows, formula.environment, data.force() if data else None)
        columns.append(Column.of(Promise(rows, value), data)._replace(label=deparse(node)))
    return columns


def _call(function: str, *nodes: Node) -> Call:
    return Call(function, tuple(Argument(None, node) for node in nodes))


def _sides(formula: RFormula) -> tuple[Node | None, Sequence[Node]]:
    """The response, if there is one, and the variables on the right."""
    *left, right = formula.node.children()
    is_sum = isinstance(right, Chain) and set(right.operators) <= {"+", "*", ":", "-"}
    return next(iter(left), None), right.children() if is_sum else [right]


def _is_in_data(given: Invocation, formula: RFormula) -> bool:
    """Whether mvreg's own plots can take the formula as it is, with the data alone."""
    data = _data(given)
    if data is None or not isinstance(frame := plain(data.force()), Frame) or given.has("subset"):
        return False
    scope = FormulaScope(given.interpreter, formula.environment)
    return not scope.claims_any([formula.node]) and set(scope.names_in([formula.node])) <= {*frame.names, "."}


def _points(styles: Styles) -> tuple[Column, Column]:
    """The x and y of a formula, of two vectors, of a table's two columns, or of one vector by its index."""
    given = styles.given
    subject = _subject(given)
    if isinstance(value := plain(subject.force()), RFormula):
        response, right = _sides(value)
        if response is None or len(right) != 1:
            raise DataError("mvreg needs a formula such as y ~ x here")
        x, y = _columns(styles, value, [right[0], response])
    elif "y" in given:
        x, y = (Column.of(given.promise(name)) for name in "xy")
    elif isinstance(value, RList) and value.names and (len(value) == 2 or {"x", "y"} <= set(value.names)):
        names = value.names if isinstance(value, Frame) and len(value) == 2 else "xy"
        x, y = (Column.of(Promise(Name(name), value.get(name)), subject) for name in names)
    elif (y := Column.of(Promise(subject.node, value))).is_categorical or y.array.form == "table":
        raise DataError("mvreg has no bar charts")
    else:
        x = Column(y.array, np.arange(np.size(y.recipe)) + 1, "Index")
    if len(x.array) != len(y.array):
        raise DataError(f"x has {len(x.array):,} values and y has {len(y.array):,}")
    return x, y


def _marks(styles: Styles, data: Sequence[Recipe], n_points: int, usual: str = "p") -> Recipe:
    """Points, lines or both, by R's `type`."""
    kind = styles.one("type", usual)
    if kind == "n":
        return plt.plot(*data, linestyle="none")
    if kind == "p":
        marker, scale = styles.one("pch"), styles.one("cex")
        marker, area = None if marker == "o" else marker, scale and round(25 * scale**2, 1)
        return plt.scatter(*data, color=styles.colors(n_points), marker=marker, s=area)
    style = styles.line()
    if kind == "h":
        return plt.vlines(data[0], 0, data[1], **style)
    marker = styles.one("pch", "o") if kind in "bo" else None
    return plt.plot(*data, **style, marker=marker, drawstyle="steps-post" if kind == "s" else None)


# Plots


@page_function("plot", "x y ... formula data subset", visible=False)
def _plot(given: Invocation) -> RValue:
    styles = Styles(given)
    value = _subject(given).force()
    # A result's own plot is a plain method, unlike the one that pandas gives any table.
    if isinstance(value, ReportValue) and inspect.isfunction(getattr(type(value.report), "plot", None)):
        return _plot_of_result(given)
    if isinstance(value, RFormula):
        response, right = _sides(value)
        if (response is None or len(right) > 1 or right[0] == Name(".")) and _is_in_data(given, value):
            return _of_formula(styles, "plot", value.node, is_one_panel=False)
    elif isinstance(frame := plain(value), Frame) and len(frame) > 2:
        return _pairs(given)
    x, y = _points(styles)
    if x.array.mode == "factor" and not y.is_categorical:
        return _boxes(styles, y, x)
    logs = styles.one("log", "")
    marks = _marks(styles, [x.numbers, y.numbers], len(x.array))
    return new_panel(styles, [marks], x.label, y.label, logs=logs)


def _of_formula(styles: Styles, name: str, formula: Node, **keywords: Any) -> Withheld:
    data = _data(styles.given)
    assert data is not None
    return own_plot(styles, public(name), deparse(formula), operand(data), **keywords)


@page_function(_OF_MODELS, "x y ...", visible=False)
def _plot_of_result(given: Invocation) -> Withheld:
    """A plot of mvreg's gets the arguments that it has under R's names."""
    styles = Styles(given)
    name = given.name
    if not isinstance(value := given.value("x"), ReportValue) or not hasattr(type(value.report), name):
        raise DataError(f"mvreg's {name} needs a model from lm")
    parameters = list(inspect.signature(getattr(value.report, name)).parameters)
    otherwise = ["ax", "figsize", "alpha"]  # R has no such arguments, or means another thing by them
    otherwise += [tag for tag, one in given.rest if tag == "hypotheses" and isinstance(one.force(), Array)]
    keywords = styles.rest(set(parameters) - set(otherwise))
    if "y" in given:
        if parameters[0] not in ("which", "terms", "variable"):
            raise DataError(f"mvreg's {name} takes its other arguments by name")
        keywords[parameters[0]] = operand(given.promise("y"))
    model = model_of(value)
    is_single = model is not None and fit_of(model).n_responses == 1
    is_one_panel = is_single and name in ("qqPlot", "influencePlot")
    if name == "plot" and model is not None and "which" in keywords:
        which = numpy.ravel(keywords["which"].value())
        if not set(which) <= set(range(1, 7)):
            raise DataError("'which' must be from 1 to 6")
        is_one_panel = is_single and len(which) == 1
    if name == "qqPlot":  # car simulates its envelope
        given.state.forget_random()
    given.state.record.prints_in_r |= name in _ALSO_PRINT
    subject = operand(given.promise("x"), as_result=True)
    return own_plot(styles, public(name), subject, is_one_panel=is_one_panel, **keywords)


@page_function("pairs", "x ... formula data subset", visible=None)
def _pairs(given: Invocation) -> RValue:
    subject = _subject(given)
    if isinstance(value := subject.force(), ReportValue) and hasattr(type(value.report), "pairs"):
        comparisons = call_verb(given)
        given.interpreter.is_visible = True
        return comparisons
    if isinstance(value, RFormula) and _is_in_data(given, value):
        return _of_formula(Styles(given), "pairs", value.node, is_one_panel=False)
    if model_of(value):
        raise DataError("mvreg draws the pairs of responses with heplot")
    table = plain(value)
    if not isinstance(table, Frame | Array) or len(table.shape) != 2 or not 2 <= table.shape[1] <= 14:
        raise DataError("mvreg's pairs needs a table of 2 to 14 columns, or a formula with its data")
    data = operand(subject) if isinstance(table, Frame) else pd.DataFrame(operand(subject))
    return own_plot(Styles(given), public("pairs"), data, is_one_panel=False)


@page_function("boxplot", "x ... formula data subset plot", visible=False)
def _boxplot(given: Invocation) -> Withheld:
    if not given.flag("plot", True):
        raise DataError("mvreg draws the picture, but lacks the value that R's boxplot() returns")
    styles = Styles(given)
    subject = _subject(given)
    if isinstance(value := plain(subject.force()), RFormula):
        response, right = _sides(value)
        if response is None:
            raise DataError("it needs a formula such as y ~ group")
        groups = right[0] if len(right) == 1 else _call("interaction", *right)
        y, x = _columns(styles, value, [response, groups])
        return _boxes(styles, y, x._replace(label=" : ".join(map(deparse, right))), groups)
    if isinstance(value, Frame | Array) and len(value.shape) == 2:
        columns = value.items if isinstance(value, Frame) else [value]
        if not any(column.mode in ("double", "integer") for column in columns):
            raise DataError("a box plot needs numbers")
        return new_panel(styles, [pd.DataFrame(operand(subject)).boxplot(grid=False)])
    labels, vectors = [], [subject, *(promise for tag, promise in given.rest if tag is None)]
    if isinstance(value, RList) and value.names:
        labels = list(map(as_typed, value.names))
        vectors = [Promise(Member(subject.node, name), part) for name, part in value.named_items()]
    boxes = plt.boxplot([Column.of(one).present for one in vectors])
    if names := styles.take("names"):
        if len(names.array) != len(vectors):
            raise DataError(f"'names' must have one entry for each of the {len(vectors)} boxes")
        labels = names.words
    ticks = [plt.xticks(list(range(1, len(vectors) + 1)), labels)] if labels else []
    return new_panel(styles, [boxes, *ticks])


def _boxes(styles: Styles, y: Column, x: Column, groups: Node | None = None) -> Withheld:
    if y.is_categorical or len(x.array) != len(y.array):
        raise DataError("a box plot needs numbers, and a group for each")
    formula = _subject(styles.given).force()
    if isinstance(formula, RFormula) and _is_in_data(styles.given, formula):
        response, right = formula.node.children()
        right = (groups or right) if x.is_categorical else _call("factor", right)
        xlab = None if deparse(right) == x.label else x.label
        return _of_formula(styles, "plot", Chain((response, right), ("~",)), is_one_panel=True, xlab=xlab)
    data = [pd.Series(pd.Categorical(x.recipe)), pd.Series(y.recipe).astype("float").to_numpy()]
    return own_plot(styles, public("plot"), *data, is_one_panel=True, xlab=x.label, ylab=y.label)


@page_function("qqnorm", "y ... plot.it", visible=False)
def _qqnorm(given: Invocation) -> Withheld:
    given.refuse("plot.it")
    styles = Styles(given)
    quantiles = stats.probplot(Column.of(given.promise("y")).present, fit=False)
    marks = _marks(styles, [Starred(quantiles)], 1)  # the points are sorted, so all have one colour
    return new_panel(styles, [marks], "Theoretical Quantiles", "Sample Quantiles", "Normal Q-Q Plot")


@page_function("interaction.plot", "x.factor trace.factor response fun ...", visible=False)
def _interaction_plot(given: Invocation) -> None:
    styles = Styles(given)
    x, trace, y = (Column.of(given.promise(name)) for name in ("x.factor", "trace.factor", "response"))
    summary = deparse(given.node("fun")) if given.has("fun") else "mean"
    if summary not in ("mean", "median", "sum", "min", "max"):
        raise DataError("mvreg has only mean, median, sum, min and max for 'fun'")
    if y.is_categorical or not len(x.array) == len(trace.array) == len(y.array):
        raise DataError("it needs two factors and a numeric response of one length")
    factors = pd.Categorical(x.recipe), pd.Categorical(trace.recipe)
    cells = pd.crosstab(*factors, np.array(y.recipe), aggfunc=summary)
    n_levels = len(set(x.array.strings) - {None})
    lines = cells.plot(marker="o", xticks=list(range(n_levels)), ax=plt.gca())
    legend = plt.legend(title=styles.one("trace.label", as_typed(trace.label)))
    new_panel(styles, [lines, legend], x.label, f"{summary} of {y.label}")


# Additions to a plot


@page_function("points lines", "x y ... formula data subset", visible=False)
def _points_or_lines(given: Invocation) -> None:
    styles = Styles(given)
    x, y = _points(styles)
    add_to_plot(styles, [_marks(styles, [x.numbers, y.numbers], len(x.array), given.name[0])])


@page_function("abline", "a b h v reg coef ...", visible=False)
def _abline(given: Invocation) -> None:
    styles = Styles(given)
    style = styles.line()
    steps = [plt.axhline(height, **style) for height in _entries(given, "h")]
    steps += [plt.axvline(place, **style) for place in _entries(given, "v")]
    if first := next((name for name in ("a", "reg", "coef") if name in given), None):
        if given.state.device.has_logs:
            raise DataError("mvreg draws a sloping line only on linear axes")
        if (model := model_of(given.value(first))) is not None:
            intercepts_and_slopes(fit_of(model))  # which refuses a fit that is not one line
            steps.append(public("abline")(operand(given.promise(first), as_result=True), **style))
        else:
            numbers = _entries(given, first) + _entries(given, "b")
            if len(numbers) != 2:
                raise DataError("it needs an intercept and a slope")
            # The limits are fixed first, or they would stretch to the intercept.
            steps += [plt.axis(plt.axis()), plt.axline((0, numbers[0]), slope=numbers[1], **style)]
    add_to_plot(styles, steps)


def _entries(given: Invocation, name: str) -> list[Any]:
    """Each number of an argument, if that is given."""
    if name not in given:
        return []
    x, numbers = given.array(name), operand(given.promise(name))
    if len(x) > _MOST_ENTRIES or not numpy.isfinite(x.flat).all():
        raise DataError(f"'{name}' must be at most {_MOST_ENTRIES} finite numbers")
    if len(x) == 1 and x.is_vector and x.names is None:
        return [numbers]
    if isinstance(x, Literals):
        return [int(one) if one.is_integer() else one for one in x.flat.tolist()]
    return [np.ravel(numbers).item(index) for index in range(len(x))]


@page_function("qqline", "y ... datax distribution probs qtype", visible=False)
def _qqline(given: Invocation) -> None:
    """The line through the quartiles."""
    given.refuse("datax", "distribution", "probs", "qtype")
    styles = Styles(given)
    y = Column.of(given.promise("y"))
    quartiles = [(stats.norm.ppf(p), np.nanquantile(y.numbers, p)) for p in (0.25, 0.75)]
    add_to_plot(styles, [plt.axline(*quartiles, **styles.line())])


@page_function("legend", "x y legend ...", visible=False)
def _legend(given: Invocation) -> Withheld:
    styles = Styles(given)
    is_placed_by_name = given.array("x").mode == "character"
    labels = Column.of(given.promise("legend" if given.has("legend") else "y"))
    if not 0 < len(labels.array) <= _MOST_ENTRIES:
        raise DataError(f"a legend has from 1 to {_MOST_ENTRIES} entries")
    fills, dropped = styles.each("fill"), given.state.device.dropped
    colors = fills or styles.each("col") or styles.each("text.col")
    markers = ["s"] if fills else styles.each("pch")
    widths = styles.each("lwd")
    keys = {  # A style that the points were drawn without is left out here too.
        "color": colors if colors and "col" not in dropped else ["black"],
        "marker": ["o"] if "pch" in dropped else markers,
        "linewidth": widths,
        "linestyle": styles.each("lty") or ([] if widths else ["none"]),
    }
    handles = [
        plt.Line2D([], [], **{key: words[index % len(words)] for key, words in keys.items() if words})
        for index in range(len(labels.array))
    ]
    place = _PLACES.get(given.string("x")) if is_placed_by_name else None
    title, has_frame = styles.one("title"), styles.one("bty")
    add_to_plot(styles, [plt.legend(handles, labels.words, loc=place, title=title, frameon=has_frame)])
    return Withheld("legend", given.state.device)
