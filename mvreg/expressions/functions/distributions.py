"""The densities, probabilities and quantiles of the distributions of a course in regression."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.arithmetic import recycled, shaped_like
from mvreg.expressions.atomic import Array, doubles, vector
from mvreg.expressions.functions.table import TABLE, function
from mvreg.expressions.given import Given
from mvreg.expressions.values import Numbers

# R's name, with SciPy's for the distribution and for its noncentral form, and R's parameters.
_DISTRIBUTIONS = {
    "norm": ("norm", "", "mean sd"),
    "logis": ("logistic", "", "location scale"),
    "t": ("t", "nct", "df"),
    "f": ("f", "ncf", "df1 df2"),
    "chisq": ("chi2", "ncx2", "df"),
    "tukey": ("studentized_range", "", "nmeans df"),
}
_DEFAULTS = {"mean": doubles(0), "sd": doubles(1), "location": doubles(0), "scale": doubles(1)}
_FIRST = {"d": "x", "p": "q", "q": "p"}
_MOST_RANGES = 200  # the studentised range is a double integral for each value
_MOST_NONCENTRAL = 100_000


def _distribution(given: Given) -> Array:
    from scipy import stats

    if given.number("nranges", 1) != 1:
        raise DataError("mvreg has only nranges = 1")
    kind = given.name[0]
    central, noncentral, parameters = _DISTRIBUTIONS[given.name[1:]]
    names = [_FIRST[kind], *parameters.split(), *["ncp"] * given.has("ncp")]
    arrays = [given.array(one, _DEFAULTS.get(one)) for one in names]
    operands: list[Any] = [vector(entries).flat for entries in recycled(arrays)]
    degrees = [one for name, one in zip(names, operands) if name.startswith("df")]
    if central in ("f", "chi2") and any(np.isin(one, (0, np.inf)).any() for one in degrees):
        raise DataError("mvreg needs degrees of freedom that are finite and not zero")
    if central in ("norm", "logistic") and (operands[2] == 0).any():
        raise DataError("mvreg needs a spread that is not zero")
    most = _MOST_RANGES if given.name.endswith("tukey") else _MOST_NONCENTRAL if given.has("ncp") else np.inf
    if max(map(len, operands)) > most:
        raise DataError(f"it takes at most {most:,} values")
    first = operands[0]
    is_lower = given.flag("lower.tail", True)
    method = {"d": "pdf", "p": "cdf" if is_lower else "sf", "q": "ppf" if is_lower else "isf"}[kind]
    if is_log := given.flag("log") or given.flag("log.p"):
        method = method if kind == "q" else f"log{method}"
        operands[0] = np.exp(operands[0]) if kind == "q" else operands[0]
    result = getattr(getattr(stats, central), method)(*operands[: 1 + len(parameters.split())])
    if is_log and (np.isinf(result) & np.isfinite(first)).any():
        raise DataError("the logarithm is too far in the tail for mvreg")
    if given.has("ncp"):  # SciPy's noncentral forms fail at zero
        try:
            shifted = getattr(getattr(stats, noncentral), method)(*operands)
        except OverflowError:
            raise DataError("a number is too large for the noncentral distribution") from None
        result = np.where(operands[-1] == 0, result, shifted)
    return shaped_like(arrays, Numbers(given.noting_nans(np.asarray(result, dtype=float), *operands)))


for _name, (_, _noncentral, _parameters) in _DISTRIBUTIONS.items():
    for _kind, _first in _FIRST.items():
        _options = "log" if _kind == "d" else "lower.tail log.p"
        _more = "ncp" if _noncentral else "nranges" if _name == "tukey" else ""
        function(_kind + _name, f"{_first} {_parameters} {_more} {_options}", "each")(_distribution)
del TABLE["dtukey"]  # which R lacks
