"""What the user's matplotlib style asks for. It is read when a figure is drawn, and never changed."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from mvreg.plots.showing import pyplot

_USUAL_POINTS = 10
_SMALL = 0.8


def chosen(key: str) -> Any:
    """The style's value for `key`, or None if it is matplotlib's default."""
    value = pyplot().rcParams[key]
    return None if value == pyplot().rcParamsDefault[key] else value


def ratio(key: str) -> float:
    """The style's size for `key` over matplotlib's default."""
    return float(pyplot().rcParams[key] / pyplot().rcParamsDefault[key])


def points(size: float | str) -> float:
    """A font size, such as "medium", in points."""
    return float(import_module("matplotlib.font_manager").FontProperties(size=size).get_size_in_points())


def text_scale() -> float:
    """How much larger than usual the text is. A figure grows with it, so that labels keep their room."""
    sizes = ("medium", pyplot().rcParams["axes.labelsize"], pyplot().rcParams["xtick.labelsize"])
    return max(map(points, sizes)) / _USUAL_POINTS


def small() -> float:
    """The size in points of notes and of the names of points."""
    return _SMALL * _USUAL_POINTS * text_scale()


def legend_size() -> float:
    return points(chosen("legend.fontsize") or small())


def title_size() -> float:
    return points(chosen("axes.titlesize") or _USUAL_POINTS * text_scale())
