"""Matrices: making them, and the algebra of a course in regression."""

from __future__ import annotations

from dataclasses import replace
from math import prod
from string import ascii_uppercase

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.arithmetic import cells, check_work, product
from mvreg.expressions.atomic import Array, RValue, doubles, integers, logicals, matrix, vector
from mvreg.expressions.functions.attributes import with_dimnames
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import as_characters, undated
from mvreg.expressions.replacement import placed
from mvreg.expressions.structures import RList, as_list, named_list
from mvreg.expressions.values import Numbers


@function("matrix", "data nrow ncol byrow dimnames")
@function("array", "data dim dimnames")
def _matrix(given: Given) -> Array:
    data = given.array("data") if given.has("data") else logicals(np.nan)
    if given.name == "array":
        shape = tuple(map(int, given.array("dim").flat)) if "dim" in given else (len(data),)
    else:
        n_rows = given.count("nrow", -(-len(data) // max(given.count("ncol", 1), 1)))
        shape = (n_rows, given.count("ncol", -(-len(data) // max(n_rows, 1))))
    if min(shape) < 0:
        raise DataError("a dimension cannot be negative")
    given.budget.check(max(prod(shape), *shape))
    entries = as_characters((data if len(data) else data.taking(np.array([-1]))).recycled(prod(shape)))
    x = Array(undated(entries), shape, (None,) * len(shape), form="array" if len(shape) == 1 else "plain")
    if given.flag("byrow"):
        x = replace(x, shape=shape[::-1]).transposed()
    if "dimnames" not in given:
        return x
    axes = as_list(given.value("dimnames"))
    return with_dimnames(x, dict(enumerate(axes.items)), axes.names)


@function("as.matrix", "x", "each", overridable=False)
def _as_matrix(given: Given) -> Array:
    x = cells(given.value("x"))
    if given.in_formula and x.mode == "logical":  # which a model then names as it does any condition
        return x
    return x.as_column().holding(undated(as_characters(x.entries)))


@function("as.table", "x")
def _as_table(given: Given) -> Array:
    """A dimension that has no names gets letters."""
    x = given.array("x")
    if any(names is None and size > len(ascii_uppercase) for names, size in zip(x.dimnames, x.shape)):
        raise DataError("mvreg needs names for a dimension this long")
    dimnames = tuple(names or tuple(ascii_uppercase[:size]) for names, size in zip(x.dimnames, x.shape))
    return replace(x, dimnames=dimnames, form="table")


@function("t", "x")
def _transpose(given: Given) -> Array:
    x = cells(given.value("x"))
    if len(x.shape) == 1 and x.form == "table":
        return Array(x.entries, (1, len(x)), (None, x.names), ("", *(x.titles or [""])), "table")
    return x.holding(as_characters(x.entries)).transposed()


def _as_factor_of_product(value: RValue) -> Array:
    """A matrix, or a vector as a column that has no names."""
    x = cells(value)
    return (x if len(x.shape) > 1 else vector(x.entries)).as_column()


@function("crossprod tcrossprod", "x y")
def _cross_product(given: Given) -> Array:
    x = _as_factor_of_product(given.value("x"))
    y = _as_factor_of_product(given.value("y")) if "y" in given else x
    pair = (x.transposed(), y) if given.name == "crossprod" else (x, y.transposed())
    return product(*pair, given.budget)


def _finite(x: Array, *, square: bool = False) -> FloatArray:
    numbers = x.as_column().numbers
    if not numbers.size or not np.isfinite(numbers).all() or (square and len(numbers) != numbers.shape[1]):
        raise DataError(f"it needs a {'square ' * square}matrix of finite numbers")
    check_work(10 * numbers.size * min(numbers.shape))
    return numbers


def _like(b: Array, solution: FloatArray, rows: tuple[str, ...] | None) -> Array:
    """A solution for the right side `b`: a matrix if that is one, and otherwise a vector."""
    return matrix(solution, rows, b.dimnames[1]) if b.is_matrix else doubles(solution.ravel(), rows)


def _right_side(given: Given, parameter: str, n_rows: int) -> Array:
    if (b := cells(given.value(parameter))).shape[0] != n_rows:
        raise DataError("the matrices do not conform")
    return b


@function("solve solve.qr qr.solve", "a b")
def _solve(given: Given) -> Array:
    if given.name != "solve" or isinstance(given.value("a"), Factorisation):
        qr = _factorised(given, "a")
        b = _right_side(given, "b", len(qr.q)) if "b" in given else matrix(np.eye(len(qr.q)))
        return qr.coefficients(b)
    a = cells(given.value("a")).as_column()
    numbers = _finite(a, square=True)
    if not np.linalg.cond(numbers, 1) < 1 / np.finfo(float).eps:
        raise DataError("the matrix is singular")
    if "b" not in given:
        return matrix(np.linalg.inv(numbers), a.dimnames[1], a.dimnames[0])
    b = _right_side(given, "b", len(numbers))
    return _like(b, np.linalg.solve(numbers, b.as_column().numbers), a.dimnames[1])


@function("backsolve forwardsolve", "r x k upper.tri transpose")
def _solve_triangle(given: Given) -> Array:
    from scipy.linalg import solve_triangular

    given.refuse("k")
    triangle = _finite(given.array("r"), square=True)
    if not triangle.diagonal().all():
        raise DataError("the matrix is singular")
    b = _right_side(given, "x", len(triangle))
    is_upper = given.flag("upper.tri", given.name == "backsolve")
    solution = solve_triangular(triangle, _finite(b), trans=int(given.flag("transpose")), lower=not is_upper)
    return matrix(solution) if b.is_matrix else doubles(solution.ravel())


@function("det", "x")
def _determinant(given: Given) -> Array:
    return doubles(np.linalg.det(_finite(given.array("x"), square=True)))


@function("chol chol2inv", "x")
def _cholesky(given: Given) -> Array:
    x = given.array("x").as_column()
    upper = np.triu(_finite(x, square=True))
    try:
        if given.name == "chol":
            return matrix(np.linalg.cholesky(upper + np.triu(upper, 1).T).T, *x.dimnames)
        inverse = np.linalg.inv(upper)
    except np.linalg.LinAlgError:
        raise DataError("the matrix is not positive definite") from None
    return matrix(inverse @ inverse.T)


@function("diag", "x nrow ncol")
def _diagonal(given: Given) -> Array:
    x = cells(given.value("x")) if given.has("x") else doubles(1)
    if x.is_matrix:
        given.refuse("nrow", "ncol")
        size = min(x.shape)
        rows, columns = (names and names[:size] for names in x.dimnames)
        return vector(x.entries.taking(np.arange(size) * (x.shape[0] + 1)), rows if rows == columns else None)
    is_identity = len(x) == 1 and not given.has("nrow")
    n_rows = given.count("x") if is_identity else given.count("nrow", len(x))
    n_columns = given.count("ncol", n_rows)
    given.budget.check(n_rows, n_columns)
    numbers = np.zeros((n_rows, n_columns))
    np.fill_diagonal(numbers, 1 if is_identity else x.flat)
    kind = "double" if is_identity else operators.numbers(x.entries).kind
    return Array(Numbers(numbers.ravel(order="F"), kind), numbers.shape, (None, None))


@function("diag<-", "x value")
def _set_diagonal(given: Given) -> Array:
    x = given.array("x")
    value = given.array("value")
    if not x.is_matrix or len(value) not in (1, min(x.shape)):
        raise DataError("it needs a matrix, and one value or one for each entry of its diagonal")
    return x.holding(placed(x.entries, np.arange(min(x.shape)) * (x.shape[0] + 1), value, given.budget))


@function("upper.tri lower.tri", "x diag")
def _triangle(given: Given) -> Array:
    shape = cells(given.value("x")).as_column().shape
    rows, columns = np.indices(shape)
    is_inside = (columns - rows) * (1 if given.name == "upper.tri" else -1) + given.flag("diag") > 0
    return Array(logicals(is_inside.ravel(order="F")).entries, shape, (None, None))


@function("cov2cor", "V")
def _correlations(given: Given) -> Array:
    spreads = np.sqrt((numbers := _finite(given.array("V"), square=True)).diagonal())
    return matrix(numbers / np.outer(spreads, spreads), *given.array("V").as_column().dimnames)


@function("eigen", "x symmetric only.values")
def _eigen(given: Given) -> RList:
    from scipy.linalg import eigh

    x = _finite(cells(given.value("x")), square=True)
    if given.flag("symmetric", bool(np.abs(x - x.T).sum() <= 100 * np.finfo(float).eps * np.abs(x).sum())):
        values, vectors = eigh(x)
        order = np.arange(len(x))[::-1]
    else:
        values, vectors = np.linalg.eig(x)
        order = np.argsort(-np.abs(values), kind="stable")
    if np.iscomplexobj(values):
        raise DataError("the eigenvalues are complex")
    directions = None if given.flag("only.values") else matrix(vectors[:, order])
    return named_list([("values", doubles(values[order])), ("vectors", directions)])


@function("svd", "x")
def _singular_values(given: Given) -> RList:
    u, d, vt = np.linalg.svd(_finite(cells(given.value("x"))), full_matrices=False)
    return named_list([("d", doubles(d)), ("u", matrix(u)), ("v", matrix(vt.T))])


class Factorisation(RList):
    """What `qr` gives. R's code sees its rank and its pivot, and reaches Q and R by their functions."""

    def __init__(self, x: Array) -> None:
        numbers = _finite(x)
        n_rows, width = numbers.shape
        q, r = np.linalg.qr(numbers)
        if n_rows < width or (np.abs(r.diagonal()) <= 1e-7 * np.linalg.norm(numbers, axis=0)).any():
            raise DataError("mvreg factorises only a matrix whose columns are independent")
        # LAPACK leaves a column alone if nothing lies below its diagonal, where R changes its sign.
        is_untouched = np.linalg.qr(numbers, mode="raw")[1] == 0
        signs = np.where(is_untouched & (np.arange(width) < n_rows - 1), -1.0, 1.0)
        super().__init__((integers(width), integers(np.arange(width) + 1)), ("rank", "pivot"))
        self.dimnames = x.as_column().dimnames
        self.q = q * signs + 0.0
        self.r = r * signs[:, None] + 0.0

    def get(self, name: str) -> RValue:
        if name not in ("rank", "pivot"):
            raise DataError(f"mvreg's qr has no part '{name}'. Use qr.Q() and qr.R()")
        return super().get(name)

    def coefficients(self, b: Array) -> Array:
        return _like(b, np.linalg.solve(self.r, self.q.T @ _finite(b)), self.dimnames[1])


def _factorised(given: Given, parameter: str) -> Factorisation:
    x = given.plain(parameter)
    return x if isinstance(x, Factorisation) else Factorisation(cells(x))


@function("qr.Q qr.R", "qr")
def _from_qr(given: Given) -> Array:
    qr = _factorised(given, "qr")
    rows, columns = qr.dimnames
    return matrix(qr.q) if given.name == "qr.Q" else matrix(qr.r, rows and rows[: len(qr.r)], columns)
