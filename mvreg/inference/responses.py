"""The refusal of analyses that have no meaning for one response."""

from __future__ import annotations

from mvreg.errors import MvregError
from mvreg.fitting.fit import Fit


def require_many_responses(fit: Fit, what: str) -> None:
    if fit.n_responses < 2:
        raise MvregError(
            f"{what} needs two or more responses, as in cbind(y1, y2) ~ x, and the model has only "
            f"'{fit.design.responses[0]}'."
        )
