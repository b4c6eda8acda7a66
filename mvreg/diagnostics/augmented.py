"""The data with the fit's per-row figures beside them, in broom's vocabulary."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.design.columns import to_pandas
from mvreg.diagnostics.deletion import Deletion
from mvreg.fit import Fit
from mvreg.inference.matrices import variables
from mvreg.inference.predictions import Rows


def augmented_frame(fit: Fit, newdata: Any) -> pd.DataFrame:
    if newdata is not None:
        rows = Rows.of(fit, newdata)
        assert rows.new is not None
        fitted, labels = rows.labelled(fit.means(rows.frame))
        table = rows.new.table
        data = pd.DataFrame(
            {name: pd.Series(to_pandas(table.column(name))).array for name in table.keys}, labels
        )
        return _long(fit, data, {"_fitted": fitted})
    deletion, frame = Deletion.of(fit, "augment without new data"), fit.frame("augment")
    figures = {
        "_observed": frame.response(),
        "_fitted": fit.means(frame),
        "_resid": fit.residuals,
        "_hat": np.repeat(deletion.spread(deletion.hat, 0.0)[:, None], fit.n_responses, axis=1),
        "_sigma": deletion.spread(deletion.deleted_sigma),
        "_cooksd": deletion.spread(deletion.cooks),
        "_std_resid": deletion.spread(deletion.standardised),
        "_stud_resid": deletion.spread(deletion.studentised),
        "_dffits": deletion.spread(deletion.dffits),
        "_covratio": deletion.spread(deletion.covratio),
    }
    places, labels = fit.per_row(np.arange(float(len(frame))), -1)
    data = pd.DataFrame(variables(fit)).reset_index(drop=True).reindex(places.astype(int)).set_axis(labels)
    return _long(fit, data, {name: fit.per_row(values)[0] for name, values in figures.items()})


def _long(fit: Fit, data: pd.DataFrame, figures: dict[str, FloatArray]) -> pd.DataFrame:
    """`data` once for each response. A column of the user's that has one of our names gets a `_` after it."""
    ours = {"response", *figures}
    long = data.rename(columns=lambda name: f"{name}_" if name in ours else name)
    long = long.take(np.tile(np.arange(len(data)), fit.n_responses))
    long.insert(0, "response", pd.Index(fit.design.responses).repeat(len(data)))
    return long.assign(**{name: values.ravel(order="F") for name, values in figures.items()})
