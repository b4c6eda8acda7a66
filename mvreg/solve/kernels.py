"""Thin calls to LAPACK. Unlike LAPACK, they accept empty matrices."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from mvreg.arrays import TINY, BoolArray, FloatArray, IntArray


@cache
def lapack() -> Any:
    """SciPy's LAPACK, loaded on first use to keep `import mvreg` quick."""
    from scipy.linalg import lapack

    return lapack


@cache
def blas() -> Any:
    """SciPy's BLAS, loaded in the same way."""
    from scipy.linalg import blas

    return blas


def householder(a: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The QR factorisation of `a` in LAPACK's form: R above the reflectors, and their scales."""
    if not a.size:
        return a.copy(), np.empty(0)
    packed, scales, _, _ = lapack().dgeqrf(a, lwork=64 * a.shape[1])
    return packed, scales


def reflect(packed: FloatArray, scales: FloatArray, b: FloatArray, *, transpose: bool = True) -> FloatArray:
    """Q'b, or Qb, for the Q of `householder`."""
    if not len(scales) or not b.size:
        return b.copy()
    work = 64 * b.shape[1] + 4160
    return lapack().dormqr("L", "T" if transpose else "N", packed[:, : len(scales)], scales, b, work)[0]


def triangularise(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """R and all of Q'b, for a = Q R. R has min(n, p) rows."""
    packed, scales = householder(a)
    return _upper(packed), reflect(packed, scales, b)


def gram_root(a: FloatArray) -> FloatArray:
    """The upper triangle R for which A'A = R'R, found without forming A'A."""
    packed, _ = householder(a)
    return _upper(packed)


def _upper(packed: FloatArray) -> FloatArray:
    """R, without the reflectors below it."""
    r = packed[: min(packed.shape)]
    return np.where(_is_upper(*r.shape), r, 0.0) if r.size <= TINY else np.triu(r)


@cache
def _is_upper(n_rows: int, n_columns: int) -> BoolArray:
    return ~np.tri(n_rows, n_columns, -1, dtype=bool)


def back_substitute(r: FloatArray, b: FloatArray, *, transpose: bool = False) -> FloatArray:
    """R⁻¹b, or R⁻ᵀb, for an upper triangle R."""
    if not b.size:
        return b.copy()
    return lapack().dtrtrs(r, b, trans=int(transpose))[0]


def invert(r: FloatArray) -> FloatArray:
    """R⁻¹, for an upper triangle R."""
    return lapack().dtrtri(r)[0] if r.size else r.copy()


def pivoted_root(a: FloatArray, least: float) -> tuple[FloatArray, IntArray]:
    """Cholesky's factor of `a`, with a row for each pivot above `least`, largest first; and their order."""
    if not a.diagonal().max(initial=0) > least:
        return a[:0], np.arange(len(a))
    packed, order, rank, _ = lapack().dpstrf(a, tol=least)
    return np.triu(packed[:rank]), order.astype(np.intp) - 1


def column_squares(a: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->j", a, a)


def column_norms(a: FloatArray) -> FloatArray:
    """The length of each column, even where its square would overflow or vanish."""
    if a.size <= TINY:
        return np.hypot.reduce(a, axis=0, initial=0.0)
    squares = column_squares(a)
    norms = np.sqrt(squares)
    if np.count_nonzero(extreme := (squares < 1e-280) | (squares > 1e280)):
        norms[extreme] = np.hypot.reduce(a[:, extreme], axis=0, initial=0.0)
    return norms
