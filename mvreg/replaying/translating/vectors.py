"""Idioms for vectors: making them, their mathematics, their summaries, distributions and random numbers."""

from __future__ import annotations

from dataclasses import replace

from mvreg.expressions.collation import collation_key
from mvreg.language.tree import Call, Chain, Keyword, Node, String
from mvreg.replaying.python_text import call_text, listed, mapped
from mvreg.replaying.translating.expr import MATRICES, VECTORS, Expr, made_of, require, widest
from mvreg.replaying.translating.idioms import Use, idiom, is_typed_out, n_draws
from mvreg.replaying.translating.matrices import association, size
from mvreg.replaying.translating.operators import are_words, counts, paired, sequence, shifted, truth

_NUMPY_NAMES = {"ceiling": "ceil", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_DISTRIBUTIONS = {"norm": "mean sd", "t": "df", "f": "df1 df2", "chisq": "df"}  # with their parameters


@idiom("c", "...")
def _combine(use: Use) -> Expr:
    missing = Expr("np.nan", "scalar", "float")
    parts = [missing if node == Keyword("NA") else use.page.expr(node) for _, node in use.rest]
    whole = made_of(parts, listed(parts), "list")
    require(whole.has_numbers or (whole.kind in ("text", "bool") and whole.is_complete))
    require(use.seen.kind != "bool" or whole.kind == "bool")
    if any(name for name, _ in use.rest):
        require(not any(one.only("scalar").seen.is_named for one in parts))
        return whole.becoming(f"pd.Series({mapped(dict(zip(use.named(), parts)))})", form="series")
    if any(one.only("scalar", *VECTORS).form != "scalar" for one in parts):
        return whole.becoming(f"np.hstack({whole})", form="array")
    if len(parts) == 1:
        return parts[0]
    values = [one.constant for one in parts]
    whole = replace(whole, constant=None if None in values else values)
    return whole.as_array() if use.seen.is_named else whole


@idiom("rep", "x times each")
def _repeat(use: Use) -> Expr:
    x = use.expr("x").only("scalar", *VECTORS).unlabelled()
    require(x.kind != "factor" and use.given("times each"))
    text = f"np.repeat({x}, {use.expr('each').as_whole()})" if use.has("each") else x.text
    if use.has("times") and (times := use.expr("times")).form == "scalar":
        is_one = x.form == "scalar" and x.constant is not None
        text = f"np.{'repeat' if is_one else 'tile'}({text}, {times.as_whole()})"
    elif use.has("times"):
        require(times.kind == "count" and times.length > 1)
        text = f"np.repeat({text}, {times})"
    return made_of([x], text, "array")


@idiom("seq", "from to by length.out")
def _seq(use: Use) -> Expr:
    first, last = use.expr("from").only("scalar"), use.expr("to").only("scalar")
    require(first.has_numbers and last.has_numbers)
    if use.has("length.out"):
        require(not use.has("by") and use.expr("length.out").kind == "count")
        length = use.expr("length.out").text
    elif use.has("by"):
        require(is_typed_out(use.call) and None not in (first.constant, last.constant))
        step = use.literal("by")
        if first.kind == last.kind == "count" and step % 1 == 0 and step > 0:
            return counts(f"np.arange({first}, {shifted(last, 1)}, {step})")
        n_steps = use.seen.shape[0] - 1  # which the text alone fixes
        require(abs(first.constant + n_steps * step - last.constant) <= 1e-12 * abs(step))
        length = str(n_steps + 1)
    else:
        return sequence(first, last)
    return Expr(f"np.linspace({first}, {last}, {length})", "array", "float", is_complete=True)


@idiom("seq_len", "length.out")
def _seq_len(use: Use) -> Expr:
    return counts(f"np.arange(1, {shifted(use.expr('length.out').as_whole(), 1)})")


@idiom("numeric", "length")
def _zeros(use: Use) -> Expr:
    return Expr(f"np.zeros({use.expr('length').as_whole()})", "array", "float", is_complete=True)


@idiom("sqrt exp log2 log10 log1p expm1 sin cos tan tanh asin acos atan abs sign floor ceiling trunc", "x")
@idiom("log", "x base")
def _ufunc(use: Use) -> Expr:
    x, base = use.expr("x").as_numbers(), use.literal("base", "")
    require(base in ("", 2, 10))
    is_complete = x.is_complete and use.name in ("exp", "abs", "sin", "cos", "floor", "ceiling")
    is_whole = x.kind != "float" and use.name in ("abs", "sign", "floor", "ceiling", "trunc")
    text = f"np.{_NUMPY_NAMES.get(use.name, use.name)}{base}({x})"
    return x.becoming(text, kind="int" if is_whole else "float", is_complete=is_complete)


@idiom("round", "x digits")
def _round(use: Use) -> Expr:
    """NumPy and R may round a final 5 differently, so decimals are rounded only to be shown."""
    x, digits = use.expr("x"), use.expr("digits", 0).as_whole()
    require(digits.text == "0" or use.is_shown)
    if x.form == "frame" and use.is_shown:
        return x.method(f"round({digits})")
    x = x.as_numbers()
    return x.becoming(f"np.round({x})" if digits.text == "0" else f"np.round({x}, {digits})")


def summary_of(x: Expr, name: str, *, skips: bool) -> Expr:
    """pandas skips missing values unless it is told not to, and NumPy divides a variance by n."""
    is_tally = x.kind == "bool" and x.is_complete and name in ("sum", "mean") and x.form != "list"
    x = (x if is_tally else x.as_numbers()).only(*VECTORS, *MATRICES)
    is_spread = name in ("sd", "var")
    method = "std" if name == "sd" else name
    if x.form == "series":
        text = call_text(f"{x.atom}.{method}", skipna=None if skips or x.is_complete else False)
    else:
        function = f"np.nan{method}" if skips and not x.is_complete else f"np.{method}"
        text = call_text(function, x.as_array(), ddof=1 if is_spread else None)
    kind = "int" if name in ("sum", "min", "max") and x.kind != "float" else "float"
    return Expr(text, "scalar", kind, is_complete=x.is_complete and not is_spread)


@idiom("sum min max range", "... na.rm")
@idiom("mean median sd var", "x ... na.rm")
def _summary(use: Use) -> Expr:
    require(len(use.rest) + use.has("x") == 1 and not use.seen.is_singular)
    x = use.expr("x") if use.has("x") else use.page.expr(*use.unnamed())
    skips = bool(use.literal("na.rm", False))
    if use.name == "var" and x.form in (*MATRICES, "frame"):
        return association(use)
    if use.name == "range":
        ends = [summary_of(x, name, skips=skips) for name in ("min", "max")]
        return Expr(listed(ends), "list", ends[0].kind)
    return summary_of(x, use.name, skips=skips)


@idiom("quantile", "x probs")
def _quantile(use: Use) -> Expr:
    """R refuses missing values here."""
    x, probabilities = use.expr("x").as_numbers().only(*VECTORS), use.expr("probs")
    require(probabilities.has_numbers)
    form = "scalar" if probabilities.form == "scalar" else "array"
    return probabilities.becoming(f"np.quantile({x}, {probabilities})", kind="float", form=form)


@idiom("cumsum diff", "x")
def _running(use: Use) -> Expr:
    x = use.expr("x").as_numbers().as_array().only("array")
    return x.becoming(f"np.{use.name}({x})", kind="float" if x.kind == "float" else "int")


@idiom("rev", "x")
def _reversed(use: Use) -> Expr:
    x = use.expr("x").only(*VECTORS)
    return x.becoming(f"{x.atom}.iloc[::-1]" if x.form == "series" else f"{x.atom}[::-1]", rows=object())


@idiom("sort", "x decreasing")
def _sort(use: Use) -> Expr:
    x, is_falling = use.expr("x").only(*VECTORS), use.literal("decreasing", False)
    require(x.has_numbers and (x.is_complete or x.form == "series"))
    if x.form != "series":
        return x.becoming(f"np.sort({x})[::-1]" if is_falling else f"np.sort({x})", form="array")
    call = call_text("sort_values", ascending=False if is_falling else None, kind='"stable"')
    return x.method(f"dropna().{call}", rows=object(), is_complete=True)


@idiom("unique", "x")
def _unique(use: Use) -> Expr:
    x = use.expr("x").only("array", "series")
    return x.becoming(f"pd.unique({x})" if x.form == "array" else f"{x.atom}.unique()", form="array")


@idiom("as.numeric as.double as.vector unname", "x")
def _stripped(use: Use) -> Expr:
    x, converts = use.expr("x"), use.name in ("as.numeric", "as.double")
    if converts and (x.form, x.kind) == ("series", "factor"):
        return x.method(f"cat.codes.where({x.atom}.notna()) + 1.0", kind="float")
    require(converts or x.has_numbers)
    x = x.as_numbers()
    if x.form not in MATRICES or use.name == "unname":
        return x.as_array() if x.seen.is_named else x
    if x.seen.shape == (1, 1):
        return x.as_array().method("item()", form="scalar")
    return x.as_array().method('ravel(order="F")' if x.seen.shape[1] > 1 else "ravel()", form="array")


@idiom("which", "x")
def _which(use: Use) -> Expr:
    require(not use.seen.is_named)
    return counts(f"np.flatnonzero({truth(use.page, use.node('x')).true.only(*VECTORS)}) + 1")


@idiom("ifelse if_else", "test yes no")
def _ifelse(use: Use) -> Expr:
    true, false, _ = truth(use.page, use.node("test"))
    yes, no = use.expr("yes"), use.expr("no")
    is_text = widest([yes, no]) == "text"
    require((is_text or yes.has_numbers) and true.form in VECTORS and not n_draws(use.call))
    require(all(one.form == "scalar" or one.seen.shape == true.seen.shape for one in (yes, no)))
    if true.is_complete:
        return made_of([yes, no], f"np.where({true}, {yes}, {no})", "array")
    missing, kind = ("None", "text") if is_text else ("np.nan", "float")
    return Expr(f"np.select([{true}, {false}], [{yes}, {no}], {missing})", "array", kind)


@idiom("pmin pmax", "...")
def _parallel(use: Use) -> Expr:
    require(len(use.unnamed()) == 2)
    left, right, like = paired(*(one.as_numbers() for one in use.parts()))
    function = "np.minimum" if use.name == "pmin" else "np.maximum"
    return like.becoming(f"{function}({left}, {right})", kind=widest([left, right]))


@idiom("factor as.factor as_factor", "x levels labels")
def _factor(use: Use) -> Expr:
    """R sorts text by its locale, and pandas by code point, so only numbers may go without levels."""
    x = use.expr("x")
    if x.kind == "factor" and use.name != "factor":
        return x
    require(x.has_numbers or (x.kind in ("text", "factor") and use.name != "as_factor"))
    # R takes 0.1 + 0.2 and 0.3 for one level, so numbers that may have been rounded are left to it.
    require(x.kind != "float" or not any(isinstance(one, Chain) for one in use.node("x").walk()))
    if x.only(*VECTORS).form == "series":
        factor, methods = x if x.kind == "factor" else x.method('astype("category")'), "cat."
    else:
        factor, methods = x.becoming(f"pd.Categorical({x})", form="array"), ""
    if use.has("levels"):
        levels = use.expr("levels").only("list", "array")
        require(levels.is_complete and (levels.kind == "text") != x.has_numbers)
        require(levels.kind != "float" or levels.constant)
        require(x.kind != "factor" or are_words(levels.constant))
        factor = factor.method(f"{methods}set_categories({levels})", is_complete=False)
    elif not x.has_numbers:
        words = _typed_words(use.node("x"))
        require(sorted(words) == sorted(words, key=collation_key))
    if use.has("labels"):
        labels = use.expr("labels").only("list")
        require(labels.kind == "text" and len(set(labels.constant or ())) == labels.length)
        factor = factor.method(f"{methods}rename_categories({labels})")
    return factor.becoming(factor.text, kind="factor")


def _typed_words(node: Node) -> set[str]:
    """The words of a vector that is typed out with `c` and `rep`."""
    functions = {one.function for one in node.walk() if isinstance(one, Call)}
    require(is_typed_out(node) and functions <= {"c", "rep"})
    return {one.value for one in node.walk() if isinstance(one, String)}


@idiom("levels nlevels", "x")
def _levels(use: Use) -> Expr:
    x = use.expr("x")
    require(x.kind == "factor" and (use.name == "nlevels" or use.is_shown))
    levels = x.method("cat.categories" if x.form == "series" else "categories")
    return size(f"len({levels})") if use.name == "nlevels" else Expr(f"list({levels})", "list", "text")


def _distribution(use: Use) -> Expr:
    prefix, family = use.name[0], use.name[1:]
    values = use.given(f"x q p {_DISTRIBUTIONS[family]}")
    require(all(one.only("scalar", *VECTORS).has_numbers for one in values.values()))
    require(len({one.length for one in values.values()} - {1}) <= 1)
    require(not use.rest and not use.seen.is_singular)
    is_lower = use.literal("lower.tail", True)
    method = {"d": "pdf", "p": "cdf" if is_lower else "sf", "q": "ppf" if is_lower else "isf"}[prefix]
    is_scalar = all(one.form == "scalar" for one in values.values())
    keywords = {"loc": values.pop("mean", None), "scale": values.pop("sd", None)}
    text = call_text(f"stats.{family.replace('chisq', 'chi2')}.{method}", *values.values(), **keywords)
    return Expr(text, "scalar" if is_scalar else "array", "float")


for _family, _parameters in _DISTRIBUTIONS.items():
    idiom(f"d{_family}", f"x {_parameters}")(_distribution)
    idiom(f"p{_family}", f"q {_parameters} ... lower.tail")(_distribution)
    idiom(f"q{_family}", f"p {_parameters} ... lower.tail")(_distribution)


@idiom("runif", "n min max")
@idiom("rnorm", "n mean sd")
@idiom("sample", "x size replace")
def _random(use: Use) -> Expr:
    require(use.page.variables.has_stream and not use.page.frames and n_draws(use.call) == 1)
    if use.name != "sample":
        given = use.given("mean sd min max")
        require(all(one.has_numbers for one in given.values()))
        text = call_text(f"rng.{use.name}", use.expr("n").as_whole(), **given)
        return made_of(given.values(), text, "array", "float")
    x = use.expr("x")
    require(x.kind in ("count", "int") if x.form == "scalar" else x.only(*VECTORS).length > 1)
    sizes = [use.expr("size").as_whole()] if use.has("size") else []
    text = call_text("rng.sample", x, *sizes, replace=use.literal("replace") or None)
    return x.becoming(text, form="series" if x.form == "series" else "array", rows=object())
