"""Matrix products with about twice the digits of a double, from ordinary BLAS calls.

Each factor is cut into slices so short that their products, and the sums of those, are exact (Ozaki, Ogita,
Oishi and Rump, 2012). This needs no `longdouble`, which is a plain double on many machines.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mvreg.arrays import FloatArray


class Double(NamedTuple):
    """The unevaluated sum `high + low`."""

    high: FloatArray
    low: FloatArray

    def plus(self, term: FloatArray) -> Double:
        """Knuth's error-free sum."""
        high = self.high + term
        virtual = high - self.high
        return Double(high, self.low + ((self.high - (high - virtual)) + (term - virtual)))

    def normalised(self) -> Double:
        """The same sum, with `high` as the nearest double to it."""
        return Double(self.high, np.zeros_like(self.low)).plus(self.low)


class Sliced(NamedTuple):
    """A matrix as `first + second + rest`, where the first two have few bits on a grid for each column."""

    first: FloatArray
    second: FloatArray
    rest: FloatArray

    @classmethod
    def of(cls, a: FloatArray, bits: int, bound: FloatArray | float | None = None) -> Sliced:
        """Slice `a`, whose columns do not exceed the powers of two in `bound`."""
        bound = power_above(np.abs(a).max(axis=0)) if bound is None else bound
        coarse = bound * 1.5 * 2.0 ** (52 - bits)  # adding this rounds away all but the leading bits
        first = (a + coarse) - coarse
        rest = a - first
        fine = coarse * 2.0**-bits
        second = (rest + fine) - fine
        return cls(first, second, rest - second)

    @property
    def transposed(self) -> Sliced:
        return Sliced(self.first.T, self.second.T, self.rest.T)


def exact_bits(n_terms: int) -> int:
    """How many bits two slices may each have for a sum of `n_terms` products to be exact."""
    return (52 - n_terms.bit_length()) // 2


def power_above(sizes: FloatArray) -> FloatArray:
    return np.ldexp(1.0, np.frexp(sizes)[1])


def add_product(total: Double, a: Sliced, b: Sliced) -> Double:
    """`total + a b`. The three leading products are exact, and the rest's rounding is negligible."""
    tail = b.second + b.rest
    small = a.first @ b.rest + a.second @ tail + a.rest @ (b.first + tail)
    total = total.plus(a.first @ b.first).plus(a.first @ b.second).plus(a.second @ b.first)
    return Double(total.high, total.low + small)
