"""`save` and `load_model`."""

from __future__ import annotations

import os

from mvreg.errors import MvregError
from mvreg.fitting.verbs import Model, fit_of, verb
from mvreg.keywords import checking_keywords
from mvreg.models.aov import Aov
from mvreg.models.linear import LinearModel
from mvreg.models.manova import Manova
from mvreg.reading.sources import Source
from mvreg.saving.archive import opened
from mvreg.saving.fits import file_content, read_fit
from mvreg.saving.writing import check_writable, writing_whole

_PRESENTATIONS: dict[str, type[LinearModel]] = {"aov": Aov, "manova": Manova, "lm": LinearModel}


@verb
def save(model: Model, /, path: str | os.PathLike[str]) -> None:
    """Keep a fitted model in one small file, which `load_model` opens in this and every later version.

    The file holds the formula, what its terms have learnt from the data, and the sums from which tests,
    intervals and predictions follow. It holds no row of the data. It is not anonymous, though: the
    coefficient of a level that has one row gives that row's response away.

    Parameters
    ----------
    path : str or path
        The file, by convention with the suffix `.mvreg`. One that exists is replaced only once the new one
        has been written whole.

    Returns
    -------
    None

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lm("mpg ~ poly(wt, 2)", mtcars).save(path := pathlib.Path(folder, "cars.mvreg"))
    ...     load_model(path).predict({"wt": 3})
           1
    20.32958
    """
    if not isinstance(path, str | os.PathLike):
        raise MvregError(f"save needs the path of a file, not a {type(path).__name__}.")
    name = os.fspath(path)
    check_writable(name)
    with writing_whole({name: content_of(model)}):
        pass


def content_of(model: Model) -> bytes:
    """The bytes of the file that keeps `model`."""
    presentation = next(name for name, kind in _PRESENTATIONS.items() if isinstance(model, kind))
    try:
        return file_content(fit_of(model), presentation)
    except MvregError as error:
        raise type(error)(f"cannot save this model: {error}") from error


@checking_keywords
def load_model(path: str | os.PathLike[str]) -> LinearModel:
    """Open a model that `save` has kept. Nothing in the file is run as code.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    LinearModel
        It prints and answers as the model that was saved, but has no rows. Its summary, tests, intervals and
        predictions for new data work. Residuals, diagnostics, robust covariances and `update` do not.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(lm("mpg ~ wt", mtcars), path := pathlib.Path(folder, "cars.mvreg"))
    ...     load_model(path).confint()
                    2.5 %    97.5 %
    (Intercept) 33.450500 41.119753
    wt          -6.486308 -4.202635
    """
    source = Source.at(path)
    with opened(source.content, source.name) as archive:
        kind = _PRESENTATIONS[archive.document["presentation"].choice(_PRESENTATIONS)]
        return kind(read_fit(archive))
