"""Functions of dates. Names are English on every machine."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, warn
from mvreg.expressions import operators
from mvreg.expressions.atomic import Array, to_columns, vector
from mvreg.expressions.dates import clock_times, to_days
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.values import Numbers, Text, Value, describe, text_of

_ISO_DATE = r"^\s*(\d{4})[-/](\d{1,2})[-/](\d{1,2})(?!\d)"


@function("as.Date", "x format origin", "each", overridable=False)
def _as_date(given: Given) -> Array:
    return vector(Numbers(_days(given, to_columns(given.array("x"))), "date"))


def _days(given: Given, x: Value) -> FloatArray:
    if isinstance(x, Text):
        return x.spread(_read(given, x))
    if x.kind == "date":
        return np.floor(to_days(clock_times(x.data, x.zone)))
    if x.is_matrix or ("origin" not in given and not x.missing().all()):
        raise DataError('numbers count days from an origin, such as origin = "1970-01-01"')
    origin = operators.as_dates(given.setting("origin").entries).data if "origin" in given else np.zeros(1)
    if origin.shape != (1,):
        raise DataError("'origin' must be one date")
    return np.floor(x.data + origin)


def _read(given: Given, text: Text) -> FloatArray:
    """The day that each level spells. As in R, a time of day after it is ignored."""
    spellings = pd.Series(text.levels, dtype=object)
    if "format" in given:
        pattern = given.string("format").replace("%F", "%Y-%m-%d").replace("%e", "%d")
    else:
        pattern = "%Y-%m-%d"
        fields = spellings.str.extract(_ISO_DATE)
        spellings = fields[0] + "-" + fields[1] + "-" + fields[2]
    if "%" not in pattern or len(pattern) > 100:
        raise DataError("'format' must be a pattern such as \"%d.%m.%Y\"")
    try:
        anchored = ("^" + spellings).tolist()  # or a date could be found in the middle of the text
        moments = pd.to_datetime(anchored, format=f"^{pattern}", exact=False, errors="coerce", utc=True)
    except (ValueError, re.error):
        raise DataError(f"'{pattern}' is not a format of dates") from None
    days = np.floor(to_days(moments))
    used = set(text.used())
    if strays := [level for level, day in zip(text.levels, days) if np.isnan(day) and level in used]:
        advice = "" if "format" in given else " Give its format=."
        warn(f"{given.text} cannot read '{strays[0]}' as a date. Such rows count as missing.{advice}")
    return days


@function("months weekdays", "x abbreviate", "each")
def _name_of(given: Given) -> Array:
    x = to_columns(given.array("x"))
    if not isinstance(x, Numbers) or (x.kind != "date" and not x.missing().all()) or x.is_matrix:
        raise DataError(f"it needs dates, and was given {describe(x)}. Use as.Date()")
    moments = clock_times(x.data, x.zone)
    codes, names = pd.factorize(moments.month_name() if given.name == "months" else moments.day_name())
    return vector(text_of(codes, [name[:3] if given.flag("abbreviate") else name for name in names]))
