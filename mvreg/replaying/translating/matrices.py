"""Idioms for matrices. They are NumPy's arrays, which have no names and so are never matched by label."""

from __future__ import annotations

from mvreg.replaying.python_text import call_text, listed
from mvreg.replaying.translating.expr import MATRICES, NUMBERS, VECTORS, Expr, made_of, require
from mvreg.replaying.translating.idioms import Use, idiom
from mvreg.replaying.translating.operators import counts, matrix_product


def _matrix(x: Expr) -> Expr:
    return x.as_numbers().as_array() if x.form in MATRICES else x.as_numbers().as_column()


def _numeric_table(x: Expr) -> Expr:
    """`x`, which must be a matrix or a data frame of numbers."""
    kinds = x.seen.columns.values() if x.form == "frame" else [x.only(*MATRICES).kind]
    require(set(kinds) <= set(NUMBERS))
    return x


def _transposed(x: Expr) -> Expr:
    if x.form not in MATRICES:
        return x.as_numbers().as_row()
    return x.method("T", seen=x.seen._replace(shape=x.seen.shape[::-1]), rows=object())


def size(text: str) -> Expr:
    return Expr(text, "scalar", "count", is_complete=True, is_size=True)


@idiom("length nrow ncol dim", "x")
def _dimension(use: Use) -> Expr:
    x = use.expr("x")
    if use.name == "length" and x.form != "frame":
        return size(f"{x.atom}.size" if x.form in MATRICES else f"len({x.only(*VECTORS)})")
    shape = x.only(*MATRICES, "frame").method("shape")
    if use.name == "dim":
        return counts(shape.text if use.is_shown else f"np.array({shape})")
    return size(f"len({x})" if use.name == "nrow" else f"{shape}[1]")


@idiom("t", "x")
def _transpose(use: Use) -> Expr:
    x = use.expr("x")
    return _transposed(x.as_array() if x.form == "table" and not use.is_shown else x)


@idiom("crossprod tcrossprod", "x y")
def _cross_product(use: Use) -> Expr:
    x = _matrix(use.expr("x"))
    y = _matrix(use.expr("y")) if use.has("y") else x
    return matrix_product(_transposed(x), y) if use.name == "crossprod" else matrix_product(x, _transposed(y))


@idiom("solve", "a b")
def _solve(use: Use) -> Expr:
    a = use.expr("a").only(*MATRICES).as_numbers()
    if not use.has("b"):
        return Expr(f"np.linalg.inv({a})", "matrix", "float")
    b = use.expr("b").only(*VECTORS, *MATRICES).as_numbers()
    return Expr(f"np.linalg.solve({a}, {b})", "matrix" if b.form in MATRICES else "array", "float")


@idiom("det", "x")
def _determinant(use: Use) -> Expr:
    return Expr(f"np.linalg.det({_matrix(use.expr('x'))})", "scalar", "float")


@idiom("diag", "x")
def _diagonal(use: Use) -> Expr:
    x = use.expr("x").as_numbers()
    if x.form == "scalar":
        return Expr(f"np.eye({x.as_whole()})", "matrix", "float", is_complete=True)
    require(x.form in MATRICES or x.length > 1)
    return made_of([x], f"np.diag({x})", "array" if x.form in MATRICES else "matrix")


@idiom("matrix", "data nrow ncol byrow")
def _filled(use: Use) -> Expr:
    x = use.expr("data")
    require(x.has_numbers)
    n_rows = use.expr("nrow", -1).as_whole().text
    n_columns = use.expr("ncol", -1 if use.has("nrow") else 1).as_whole().text
    if x.form == "scalar":
        require(use.has("nrow") and use.has("ncol"))
        return x.becoming(f"np.full(({n_rows}, {n_columns}), {x})", form="matrix")
    require(x.only(*VECTORS).length == use.seen.shape[0] * use.seen.shape[1])
    order = None if use.literal("byrow", False) or "1" in (n_rows, n_columns) else '"F"'
    return x.as_array().method(call_text("reshape", n_rows, n_columns, order=order), form="matrix")


@idiom("as.matrix", "x")
def _as_matrix(use: Use) -> Expr:
    x = use.expr("x")
    if x.form == "frame":
        return _numeric_table(x).method("to_numpy(float)", form="matrix", kind="float")
    return x if x.form in MATRICES else _matrix(x)


@idiom("cbind rbind", "...")
def _bind(use: Use) -> Expr:
    parts, is_wide = use.parts(), use.name == "cbind"
    blocks = require([one for one in parts if one.form != "scalar"])
    require(all(one.has_numbers for one in parts))
    require(all(one.form in MATRICES or one.length == use.seen.shape[0 if is_wide else 1] for one in blocks))
    length = f"len({blocks[0]})" if is_wide or blocks[0].form in VECTORS else f"{blocks[0].atom}.shape[1]"
    for index, one in enumerate(parts):
        if one.text == "1":
            parts[index] = one.becoming(f"np.ones({length})", kind="float")
        elif one.form == "scalar":
            parts[index] = one.becoming(f"np.full({length}, {one})")
    return made_of(parts, f"np.{'column_stack' if is_wide else 'vstack'}({listed(parts)})", "matrix")


@idiom("colSums rowSums colMeans rowMeans", "x na.rm")
def _margin(use: Use) -> Expr:
    x, skips = _numeric_table(use.expr("x")), use.literal("na.rm", False)
    method, axis = "sum" if use.name.endswith("Sums") else "mean", int(use.name.startswith("row"))
    kind = "float" if method == "mean" or "float" in (x.kind, *x.seen.columns.values()) else "int"
    if x.form == "matrix":
        return Expr(f"np.{'nan' if skips else ''}{method}({x}, axis={axis})", "array", kind)
    call = call_text(method, axis=axis or None, skipna=None if skips or x.is_complete else False)
    return x.method(call, form="series", kind=kind, rows=x.rows if axis else object())


@idiom("cor cov", "x y")
def association(use: Use) -> Expr:
    """pandas would use the complete pairs, where R and NumPy give a missing value."""
    function, method = ("np.corrcoef", "corr") if use.name == "cor" else ("np.cov", "cov")
    if use.has("y"):
        x, y = (use.expr(name).as_numbers().only(*VECTORS) for name in "xy")
        return Expr(f"{function}({x}, {y})[0, 1]", "scalar", "float")
    x = _numeric_table(use.expr("x"))
    require(x.seen.shape[1] > 1)
    require(x.is_complete or use.name != "cor")  # R has 1 on the diagonal even of an incomplete column
    if x.form == "matrix":
        return Expr(f"{function}({x}, rowvar=False)", "matrix", "float")
    least = None if x.is_complete else f"len({x})"
    return Expr(call_text(f"{x.atom}.{method}", min_periods=least), "table", "float")
