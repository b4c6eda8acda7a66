"""Fitted values and residuals."""

from __future__ import annotations

from mvreg.fitting.verbs import fit_of, verb
from mvreg.inference.shaping import by_response
from mvreg.printing.frames import Table, Vector
from mvreg.printing.reports import Report


@verb
def fitted(model: Report, /) -> Vector | Table:
    """The fitted values, any offset included.

    Examples
    --------
    >>> lm("cbind(mpg, hp) ~ wt", mtcars).fitted().head(2)
                       mpg       hp
    Mazda RX4     23.28261 119.1184
    Mazda RX4 Wag 21.91977 130.8892
    """
    fit = fit_of(model)
    return by_response(fit.design.responses, *fit.per_row(fit.means(fit.frame("fitted"))))


@verb
def residuals(model: Report, /) -> Vector | Table:
    """The responses less their fitted values, under the data's row labels.

    Examples
    --------
    >>> lm("mpg ~ wt", mtcars).residuals().head(3)
        Mazda RX4 Mazda RX4 Wag    Datsun 710
       -2.2826106    -0.9197704    -2.0859521
    """
    fit = fit_of(model)
    return by_response(fit.design.responses, *fit.per_row(fit.residuals))
