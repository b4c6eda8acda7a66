"""`identical` and `all.equal`."""

from __future__ import annotations

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, is_undefined, logicals, texts
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.structures import Frame, RList, named_list, plain
from mvreg.expressions.values import Factor, Text


@function("identical", "x y")
@function("all.equal", "target current tolerance check.attributes check.names")
def _alike(given: Given) -> Array:
    """Of the differences that R's `all.equal` puts into words, only that between plain numbers is given."""
    if given.name == "identical":
        return logicals(_differences(given.value("x"), given.value("y"), None, with_names=True) is None)
    with_names = given.flag("check.attributes", True) and given.flag("check.names", True)
    tolerance = given.number("tolerance", 1.5e-8)
    found = _differences(given.value("target"), given.value("current"), tolerance, with_names=with_names)
    if found is None:
        return logicals(True)
    if found:
        return texts([found])
    a, b = given.plain("target"), given.plain("current")
    are_named = [one.names is not None for one in (a, b) if isinstance(one, Array) and one.is_vector]
    if sorted(are_named) == [False, True]:
        named, other = ("target", "current") if are_named[0] else ("current", "target")
        if (rest := _differences(a, b, tolerance, with_names=False)) != "":
            return texts([f"names for {named} but not for {other}", *filter(None, [rest])])
    raise DataError("the two differ, and mvreg cannot say how in R's words")


def _differences(first: RValue, second: RValue, tolerance: float | None, *, with_names: bool) -> str | None:
    """None if two values are alike, R's words if numbers differ by too much, and otherwise no words."""
    a = plain(first)
    b = plain(second)
    if isinstance(a, RList) and isinstance(b, RList) and type(a) is type(b) and len(a) == len(b):
        labels = [(one.names, one.row_labels if isinstance(one, Frame) else None) for one in (a, b)]
        parts = (_differences(x, y, tolerance, with_names=with_names) for x, y in zip(a.items, b.items))
        is_alike = (labels[0] == labels[1] or not with_names) and all(one is None for one in parts)
        return None if is_alike else ""
    if not (isinstance(a, Array) and isinstance(b, Array)):
        if a is not b and type(a) is type(b) and not isinstance(a, RList):
            raise DataError("mvreg does not compare formulas or functions")
        return None if a is b else ""
    modes = {one.mode if tolerance is None else one.mode.replace("integer", "double") for one in (a, b)}
    if len(modes) > 1 or a.shape != b.shape or (with_names and (a.dimnames, a.form) != (b.dimnames, b.form)):
        return ""
    others = named_list(a.attributes), named_list(b.attributes)
    if with_names and _differences(*others, tolerance, with_names=True) is not None:
        return ""
    if len({(x.levels, x.ordered) for x in (a.entries, b.entries) if isinstance(x, Factor)}) > 1:
        return ""
    if isinstance(a.entries, Text):
        return None if a.strings == b.strings else ""
    kinds_of_missing = (np.isnan, is_undefined) if tolerance is None else (np.isnan,)
    if any((is_kind(a.flat) != is_kind(b.flat)).any() for is_kind in kinds_of_missing):
        return ""
    if not (unequal := (a.flat != b.flat) & ~np.isnan(a.flat)).any():
        return None
    if tolerance is None or a.mode == "logical":
        return ""
    gap = np.abs(a.flat - b.flat)[unequal].mean()
    size = np.abs(a.flat[unequal]).mean()
    is_relative = np.isfinite(size) and size > tolerance
    gap = gap / size if is_relative else gap
    words = f"Mean {'relative' if is_relative else 'absolute'} difference: {gap:.7g}"
    return None if gap < tolerance else words
