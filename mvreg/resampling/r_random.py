"""R's default random numbers, draw for draw: the Mersenne Twister, normals by inversion, and `sample`.

R's seeding and its use of the stream were found by experiment; docs/r-data.md describes them.
"""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mvreg.arrays import FloatArray, IntArray
from mvreg.errors import MvregError
from mvreg.inference.distributions import normal_quantile
from mvreg.keywords import checking_keywords
from mvreg.settings import choice, whole_number

_LARGEST_INTEGER = 2**31 - 1
_MAX_DRAWS = 100_000_000
_MAX_WEIGHTED_STEPS = 10**9  # each draw passes over all the weights that are left
_HASHED_FROM = 10_000_000  # from a larger population R redraws a repeat, and keeps no list of the rest


@checking_keywords
def r_random(seed: int, sample_kind: str = "Rejection") -> RRandom:
    """A generator of the random numbers that R gives after `set.seed(seed)`.

    Parameters
    ----------
    seed : int
    sample_kind : {"Rejection", "Rounding"}
        How `sample` picks an index. `"Rounding"` is the rule of R before version 3.6.

    Returns
    -------
    RRandom
        Its `runif`, `rnorm` and `sample` draw from one stream, as R's do. `simulate` takes it as its `seed`.

    References
    ----------
    Matsumoto and Nishimura (1998), Mersenne Twister, ACM Transactions on Modeling and Computer Simulation 8.

    Examples
    --------
    >>> r_random(1).rnorm(3)
    array([-0.62645381,  0.18364332, -0.83562861])
    >>> r_random(1).sample(10).tolist()
    [9, 4, 7, 1, 2, 5, 3, 10, 6, 8]
    """
    state = whole_number("seed", seed, -_LARGEST_INTEGER, _LARGEST_INTEGER)
    words = [state := (69069 * state + 1) % 2**32 for _ in range(51 + 624)]
    twister = np.random.MT19937(0)
    key = np.array(words[51:], dtype=np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    return RRandom(twister, choice("sample_kind", sample_kind, ("Rejection", "Rounding")) == "Rounding")


class RRandom:
    """A stream of R's random numbers. `r_random` makes one."""

    def __init__(self, twister: np.random.MT19937, is_rounding: bool) -> None:
        self._twister = twister
        self._is_rounding = is_rounding
        self._ahead: NDArray[np.int64] = np.empty(0, np.int64)  # outputs that are made but not yet used

    def __repr__(self) -> str:
        return f"<R's random numbers, sample_kind={'Rounding' if self._is_rounding else 'Rejection'!r}>"

    def runif(self, n: int, min: Any = 0.0, max: Any = 1.0) -> FloatArray:
        """Uniform random numbers.

        Parameters
        ----------
        n : int
        min, max : float or array
            The limits. An array is recycled, as in R.

        Returns
        -------
        ndarray
        """
        low, high = _recycled(n, min=min, max=max)
        is_drawn = np.isfinite(low) & np.isfinite(high) & (low < high)
        values = np.where(np.isfinite(low) & (low == high), low, np.nan)
        low, high = low[is_drawn], high[is_drawn]
        values[is_drawn] = low + (high - low) * self._uniforms(len(low))
        return values

    def rnorm(self, n: int, mean: Any = 0.0, sd: Any = 1.0) -> FloatArray:
        """Normal random numbers.

        Parameters
        ----------
        n : int
        mean, sd : float or array
            An array is recycled, as in R.

        Returns
        -------
        ndarray
        """
        means, sds = _recycled(n, mean=mean, sd=sd)
        is_valid = np.isfinite(sds) & (sds >= 0)
        is_drawn = is_valid & (sds > 0) & np.isfinite(means)
        values = np.where(is_valid, means, np.nan)
        coarse, fine = self._uniforms(2 * int(is_drawn.sum())).reshape(-1, 2).T
        values[is_drawn] += sds[is_drawn] * normal_quantile((np.floor(2**27 * coarse) + fine) / 2**27)
        return values

    @checking_keywords
    def sample(self, x: Any, size: int | None = None, replace: bool = False, prob: Any = None) -> Any:
        """A random sample, or a random order.

        Parameters
        ----------
        x : int, list, array or Series
            What to draw from. A number stands for 1 to `x`, so subtract 1 before using the result in `.iloc`.
        size : int, optional
            How many to draw. By default, as many as there are.
        replace : bool
            Whether an entry can be drawn again.
        prob : array, optional
            A weight for each entry.

        Returns
        -------
        ndarray or Series
            A Series keeps its labels.
        """
        if isinstance(x, Real):
            return self._positions(whole_number("x", x, 0, 2**52), size, replace, prob) + 1
        population = x if isinstance(x, pd.Series | pd.Categorical) else np.asarray(x)
        if population.ndim != 1:
            raise MvregError(
                "x must be a number or one column. To draw rows, use data.iloc[rng.sample(n) - 1]."
            )
        return population.take(self._positions(len(population), size, replace, prob))

    def _positions(self, n: int, size: int | None, replace: bool, prob: Any = None) -> IntArray:
        """A sample of the positions from 0 to n - 1."""
        size = whole_number("size", n if size is None else size, 0, _MAX_DRAWS)
        if size > n and not (replace and n):
            advice = " Give replace=True to draw one more than once." if n else ""
            raise MvregError(f"cannot draw {size:,} from {n:,} entries.{advice}")
        if self._is_rounding and n > _LARGEST_INTEGER:
            raise MvregError(f"the 'Rounding' rule draws from at most {_LARGEST_INTEGER:,} entries.")
        if prob is not None:
            return self._weighted(_probabilities(prob, n, 1 if replace else size), size, replace)
        if replace or size < 2:
            return self._indices(n, size)
        if n > _HASHED_FROM and size <= n / 2:
            drawn = np.empty(0, np.int64)
            while len(drawn) < size:
                drawn = pd.unique(np.append(drawn, self._indices(n, size - len(drawn))))
            return drawn
        rest = list(range(n))
        positions = []
        for index in self._falling_indices(n, size):
            positions.append(rest[index])
            rest[index] = rest[-1]
            rest.pop()
        return np.array(positions)

    def _peek(self, count: int) -> NDArray[np.int64]:
        """The next 32-bit outputs. They stay in the stream until `_skip` takes them."""
        if len(self._ahead) < count:
            more = self._twister.random_raw(count - len(self._ahead) + 4_096)
            self._ahead = np.append(self._ahead, more.view(np.int64))
        return self._ahead[:count]

    def _skip(self, count: int) -> None:
        self._ahead = self._ahead[count:]

    def _uniforms(self, count: int) -> FloatArray:
        outputs = self._peek(count)
        self._skip(count)
        return _as_uniforms(outputs)

    def _candidates(self, bits: int, count: int) -> tuple[IntArray, int]:
        """The next `count` numbers of so many bits, and how many outputs each is made from."""
        n_digits = bits // 16 + 1
        return _joined_digits(self._peek(count * n_digits).reshape(count, n_digits), bits), n_digits

    def _indices(self, n: int, size: int) -> IntArray:
        """`size` independent indices below `n`."""
        if self._is_rounding:
            return (n * self._uniforms(size)).astype(np.intp)
        parts = [np.empty(0, np.intp)]
        while size:
            candidates, n_digits = self._candidates((n - 1).bit_length(), 2 * size + 16)
            accepted = np.flatnonzero(candidates < n)[:size]
            size -= len(accepted)
            self._skip(n_digits * (len(candidates) if size else accepted[-1] + 1))
            parts.append(candidates[accepted])
        return np.concatenate(parts)

    def _falling_indices(self, n: int, size: int) -> Iterator[int]:
        """An index below n, then one below n - 1, and so on."""
        if self._is_rounding:
            yield from ((n - np.arange(size)) * self._uniforms(size)).astype(np.intp).tolist()
            return
        last = n - size
        while n > last:
            bits = (n - 1).bit_length()
            until = max(last, 2**bits // 2)  # below this, a candidate has fewer bits
            candidates, n_digits = self._candidates(bits, 2 * (n - until) + 16)
            n_used = 0
            for candidate in candidates.tolist():
                n_used += 1
                if candidate < n:
                    yield candidate
                    if (n := n - 1) == until:
                        break
            self._skip(n_used * n_digits)

    def _weighted(self, probabilities: FloatArray, size: int, replace: bool) -> IntArray:
        """Invert the distribution function, with the likeliest entries first."""
        n = len(probabilities)
        if replace and np.count_nonzero(n * probabilities > 0.1) > 200:
            return self._by_aliases(probabilities, size)
        if not replace and n * size > _MAX_WEIGHTED_STEPS:
            raise MvregError(
                f"with prob and no replacement, size times len(prob) may be at most {_MAX_WEIGHTED_STEPS:,}."
            )
        order = _falling_order(probabilities)
        weights = probabilities[order]
        uniforms = self._uniforms(size)
        if replace:
            return order[np.searchsorted(weights.cumsum()[:-1], uniforms)]
        drawn = np.empty(size, np.intp)
        remaining = 1.0
        for turn, uniform in enumerate(uniforms):
            index = np.searchsorted(weights.cumsum()[:-1], remaining * uniform)
            drawn[turn] = order[index]
            remaining -= weights[index]
            order, weights = np.delete(order, index), np.delete(weights, index)
        return drawn

    def _by_aliases(self, probabilities: FloatArray, size: int) -> IntArray:
        """Walker's method: pick a slot evenly, and then either its own entry or its alias."""
        n = len(probabilities)
        shares = n * probabilities
        short = np.flatnonzero(shares < 1).tolist()
        full = np.flatnonzero(shares >= 1).tolist()
        aliases = np.arange(n)
        for slot in short:  # the list grows as full slots give to short ones
            if not full:
                break
            aliases[slot] = donor = full[-1]
            shares[donor] += shares[slot] - 1
            if shares[donor] < 1:
                short.append(full.pop())
        if self._is_rounding:
            points = n * self._uniforms(size)
            slots = points.astype(np.intp)
            return np.where(points < slots + shares[slots], slots, aliases[slots])
        slots, uniforms = self._indices_with_uniforms(n, size)
        return np.where(uniforms < shares[slots], slots, aliases[slots])

    def _indices_with_uniforms(self, n: int, size: int) -> tuple[IntArray, FloatArray]:
        """`size` indices below `n`, each followed in the stream by a uniform number."""
        bits = (n - 1).bit_length()
        n_digits = bits // 16 + 1
        indices, outputs = [np.empty(0, np.intp)], [np.empty(0, np.int64)]
        while size:
            block = self._peek(min(8 * size + 64, 1 << 20))
            candidates = _joined_digits(sliding_window_view(block[:-1], n_digits), bits)
            is_accepted = (candidates < n).tolist()
            starts: list[int] = []
            position = 0
            while position < len(is_accepted) and len(starts) < size:
                if is_accepted[position]:
                    starts.append(position)
                    position += 1
                position += n_digits
            indices.append(candidates[starts])
            outputs.append(block[n_digits:][starts])
            size -= len(starts)
            self._skip(position)
        return np.concatenate(indices), _as_uniforms(np.concatenate(outputs))


def _as_uniforms(outputs: NDArray[np.int64]) -> FloatArray:
    return np.maximum(outputs, 0.5) * 2.0**-32  # R never gives exactly zero


def _joined_digits(outputs: NDArray[np.int64], bits: int) -> IntArray:
    """A number of so many bits from each row, whose outputs give 16 bits each."""
    numbers = np.zeros(len(outputs), np.int64)
    for digits in (outputs >> 16).T:
        numbers = (numbers << 16 | digits) & (2**bits - 1)
    return numbers


def _recycled(n: int, **parameters: Any) -> Iterator[FloatArray]:
    n = whole_number("n", n, 0, _MAX_DRAWS)
    for name, parameter in parameters.items():
        values = np.asarray(parameter).ravel(order="F")
        if values.dtype.kind not in "fiub" or not len(values):
            raise MvregError(f"{name} must be a number or an array of numbers, not {parameter!r}.")
        yield np.full(n, values[0], float) if len(values) == 1 else np.resize(values.astype(float), n)


def _probabilities(prob: Any, n: int, fewest: int) -> FloatArray:
    weights = np.asarray(prob)
    if (
        weights.shape != (n,)
        or weights.dtype.kind not in "fiub"
        or not (np.isfinite(weights) & (weights >= 0)).all()
    ):
        raise MvregError(f"prob must hold {n:,} finite weights, none of them negative.")
    if np.count_nonzero(weights) < max(fewest, 1):
        raise MvregError("too few of the weights in prob are positive.")
    return weights / weights.cumsum(dtype=float)[-1]


def _falling_order(values: FloatArray) -> IntArray:
    """The positions of `values` from the largest down, with ties in the order that a heapsort leaves."""
    if len(np.unique(values)) == len(values):
        return np.argsort(-values)
    keys = values.tolist()
    heap = list(range(len(keys)))

    def sift_down(parent: int, end: int) -> None:
        while (child := 2 * parent + 1) < end:
            child += child + 1 < end and keys[heap[child + 1]] < keys[heap[child]]
            if keys[heap[child]] >= keys[heap[parent]]:
                break
            heap[parent], heap[child] = heap[child], heap[parent]
            parent = child

    for parent in reversed(range(len(heap) // 2)):
        sift_down(parent, len(heap))
    for end in reversed(range(1, len(heap))):
        heap[0], heap[end] = heap[end], heap[0]
        sift_down(0, end)
    return np.array(heap)
