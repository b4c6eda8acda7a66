"""What the translator knows of a value that the run saw: the type of its form in Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from mvreg.expressions.atomic import Array, Literals, RValue, Tally, Whole, is_undefined
from mvreg.expressions.structures import Frame, Result, RFormula, RList
from mvreg.expressions.values import Numbers
from mvreg.printing.frames import Table
from mvreg.replaying.environments import Builtin
from mvreg.replaying.originals import has_own_form, is_richer

# An "array" and a "matrix" are NumPy's. A "series" and a "table" are their like with labels. An "object" is
# one of mvreg's results, and what is "opaque" is only passed on.
Form = Literal["scalar", "list", "array", "series", "matrix", "table", "frame", "object", "formula", "opaque"]
NULLABLE = "Int64"  # the kind of integers with gaps, whose comparisons NumPy cannot use
_KINDS = {"integer": "int", "logical": "bool", "character": "text"}
_DTYPE_KINDS = {"f": "float", "i": "int", "b": "bool"}


class Seen(NamedTuple):
    form: Form
    kind: str = ""  # of the entries: "float", "int", "bool", "text", "factor" or "date"; or a result's class
    shape: tuple[int, ...] = ()
    labels: tuple[Sequence[Any] | None, ...] = ()  # R's names, by dimension
    columns: Mapping[str, str] = {}  # of a data frame, each with its kind
    is_tibble: bool = False
    is_singular: bool = False  # one number that is infinite or NaN, where Python's own floats raise an error
    has_own_form: bool = False  # whether `evaluate` would give the caller's own object, or a nullable one

    @property
    def is_named(self) -> bool:
        return any(names is not None for names in self.labels)

    def from_evaluate(self) -> Seen:
        return self._replace(form="opaque") if self.has_own_form else self


def seen_of(value: RValue) -> Seen:
    """The type of `to_python(value)`."""
    if isinstance(value, Result):
        return _of_report(value.report)
    if isinstance(value, Array):
        return _of_array(value)
    if isinstance(value, Frame) and not is_richer(value) and len(set(value.names)) == len(value):
        columns = dict(zip(value.names, map(_kind, value.items)))
        return Seen("frame", "", value.shape, (value.row_names, value.names), columns, value.is_tibble)
    if isinstance(value, RFormula):
        return Seen("formula")
    if isinstance(value, Builtin):
        return Seen("opaque", "Builtin", labels=([value.name],))
    return Seen("opaque", type(value).__name__, labels=(value.names,) if isinstance(value, RList) else ())


def _kind(x: Array) -> str:
    if x.mode == "integer" and x.entries.missing().any():
        return NULLABLE
    if isinstance(x.entries, Tally):
        return "float"
    if x.mode != "double" or not isinstance(x.entries, Numbers):
        return _KINDS.get(x.mode, x.mode)
    return "int" if isinstance(x.entries, Whole) or x.entries.stored.dtype.kind in "iu" else "float"


def _of_array(x: Array) -> Seen:
    kind = _kind(x)
    form: Form
    is_model_matrix = "assign" in dict(x.attributes)  # whose attributes are only ever printed
    if (is_richer(x) and not is_model_matrix) or len(x.shape) > 2:
        form = "opaque"
    elif x.is_matrix:
        form = "table" if any(x.dimnames) else "matrix"
    elif x.names:
        form = "series"
    elif isinstance(x, Literals):
        form = "list"
    else:
        form = "scalar" if len(x) == 1 and kind not in ("factor", "date") else "array"
    is_singular = kind == "float" and len(x) == 1 and bool(np.isinf(x.flat[0]) or is_undefined(x.flat)[0])
    return Seen(form, kind, x.shape, x.dimnames, is_singular=is_singular, has_own_form=has_own_form(x))


def _of_report(report: Any) -> Seen:
    name = type(report).__name__
    if name == "Vector" and report._shows_names:
        return Seen("series", _DTYPE_KINDS.get(report.dtype.kind, ""), report.shape, (report.index,))
    if isinstance(report, Table) and not isinstance(report.index, pd.MultiIndex):
        is_frame = name == "Table" and getattr(report._layout, "is_frame", "Estimate" not in report.columns)
        is_matrix = name in ("CoefficientTests", "CovarianceTable", "Table") and not is_frame
        kinds = {label: _DTYPE_KINDS.get(dtype.kind, "") for label, dtype in report.dtypes.items()}
        if is_matrix and set(kinds.values()) == {"float"}:
            return Seen("table", "float", report.shape, (report.index, report.columns))
        if is_frame:
            return Seen("frame", "", report.shape, (report.index, report.columns), kinds)
    return Seen("object", name)
