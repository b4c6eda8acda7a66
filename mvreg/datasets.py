"""Data sets that come with mvreg, with R's factors and row names."""

from __future__ import annotations

import textwrap

import pandas as pd

from mvreg.reading import bundled

__all__ = ["describe", "load", "names"]


def names() -> list[str]:
    """The names of the bundled data sets.

    Examples
    --------
    >>> datasets.names()[:4]
    ['airquality', 'cars', 'crop', 'esoph']
    """
    return sorted(bundled.catalogue(), key=str.lower)


def load(name: str) -> pd.DataFrame:
    """A fresh copy of a bundled data set.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    DataFrame
        Factors are categories in R's order, and the index holds R's row names.

    Examples
    --------
    >>> datasets.load("cars").head(2)
       speed  dist
    1      4     2
    2      4    10
    """
    return bundled.read(name)


def describe(name: str) -> str:
    """What a bundled data set holds, and whom it comes from.

    Examples
    --------
    >>> print(datasets.describe("cars"))
    cars: Speed (mph) and stopping distance (ft) of 50 cars in the 1920s.
    Source: Ezekiel (1930), Methods of Correlation Analysis. As distributed with R's
    datasets package.
    """
    about = bundled.entry(name)
    paragraphs = (f"{name}: {about['about']}", f"Source: {about['source']}")
    return "\n".join(textwrap.fill(paragraph, 80) for paragraph in paragraphs)
