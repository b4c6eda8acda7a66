"""broom's `tidy`, `glance` and `augment` in a page: tibbles, with broom's own columns."""

from __future__ import annotations

from mvreg.errors import DataError
from mvreg.expressions.atomic import RValue, doubles, integers, texts, vector
from mvreg.expressions.joining import as_characters
from mvreg.expressions.structures import Frame, RList
from mvreg.fitting.verbs import fit_of
from mvreg.models.aov import Aov
from mvreg.printing.reports import Report
from mvreg.replaying.conversion import frame_from, to_python
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.refitting import Fitting
from mvreg.replaying.verb_calls import call_verb, model_of

_AUGMENTED = ("_fitted", "_resid", "_hat", "_sigma", "_cooksd", "_std_resid")


@page_function("tidy glance augment", "x ...")
def _broom(given: Invocation) -> RValue:
    model = model_of(given.value("x"))
    if given.name == "tidy" and isinstance(model, Aov):  # in Python it gives the coefficients
        if given.rest or fit_of(model).n_responses > 1:
            raise DataError("mvreg has broom's table only for an aov of one response, with no other argument")
        table = model.anova().tidy()
    elif given.name == "tidy" and model is None and isinstance(report := to_python(given.value("x")), Report):
        table = report.tidy(
            **{str(tag).replace(".", "_"): to_python(one) for tag, one in given.rest_values()}
        )
    else:
        table = to_python(call_verb(given))
    if model is not None and fit_of(model).n_responses == 1:
        table = table.drop(columns="response", errors="ignore")
    frame = frame_from(table)
    if given.name == "augment":
        return _augmented(frame, getattr(given.value("x"), "fitted_by", None))
    if "df" in frame.names:  # only anova() of one model counts them in integers
        as_number = integers if model is None and "meansq" in frame.names else doubles
        frame = frame.with_column("df", as_number(table["df"]))
    names = tuple(name.replace("_", ".") for name in frame.names)
    return Frame(frame.items, names, frame.n_rows, is_tibble=True)


def _augmented(frame: Frame, fitting: Fitting | None) -> Frame:
    """The data's columns keep their names and types. Row names that are more than a count come first."""
    columns = {".rownames": texts(frame.row_names)} if frame.row_names else {}
    given = dict(fitting.variables) if fitting else {}
    given |= fitting.data.named_items() if fitting and isinstance(fitting.data, RList) else ()
    for name, column in zip(frame.names, frame.items):
        mode = getattr(given.get(name), "mode", column.mode)
        if mode == "character":
            column = vector(as_characters(column.entries))
        elif mode in ("integer", "double"):
            column = integers(column.flat) if mode == "integer" else doubles(column.flat)
        if name in _AUGMENTED or not name.startswith("_"):
            columns[name.replace("_", ".") if name in _AUGMENTED else name] = column
    return Frame(tuple(columns.values()), tuple(columns), frame.n_rows, is_tibble=True)
