"""The differences that two sound computations may show. Each number is judged by its own size."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property

from mvreg.replaying.known_differences import RANDOM_INTEGRATION, TUKEY_PRECISION
from mvreg.replaying.refusals import EIGENVECTOR_SIGNS
from mvreg.transcripts.figures import agrees, half_unit, is_bound, is_epsilon, number_in
from mvreg.transcripts.matching import Difference, Reading
from mvreg.transcripts.parts import Table
from mvreg.transcripts.printed import Figure

_LAST_DIGITS = Decimal("1e-11")  # of a number itself
_ZERO = Decimal("1e-12")  # of the largest number in its column
_TINY = Decimal("1e-10")  # below which a number with no larger neighbour may be a true zero
_SIZEABLE = Decimal("0.001")  # from which a number may be real, however large its neighbours
_TUKEY = Decimal("5e-8")  # of the largest number in its column, or of one for a p-value
_SIMULATION = Decimal("0.001")  # of a p-value of one, or of the width of an interval
_LONG_NUMBER = re.compile(r"(\d{1,15}\.\d{8,30}(?:e[-+]\d{1,3})?)")
_P_VALUE = re.compile(r"Pr? ?[(>]|p[-_. ]?(value|adj)|adj\.p|Bonferroni")
_TUKEYS_COLUMN = re.compile(r"column '(lwr'|upr'|p adj'|conf\.|adj\.p)")  # R's names, and broom's
_ROUNDING = "that is rounding error"
_UNSURE = "both may be only rounding error, and are not compared"
_BOUND = "the bound holds, but mvreg does not print it, so the figure is not compared"
_TOO_SHORT = "mvreg's print keeps too few digits to compare them"
_MISSING = "mvreg does not always tell NA from NaN, so this is not compared"


class RoundingError:
    """The `real` differences of a reading, and `notes` on the others.

    It `is_unsure` if one of those others cannot be said to agree.
    """

    def __init__(self, reading: Reading, caveats: Collection[str]) -> None:
        self._reading = reading
        self._printout = reading.printout
        self._caveats = caveats
        self._largest: dict[tuple[int, int], Decimal] = {}
        by_excuse = defaultdict(list)
        for difference in reading.differences():
            by_excuse[self._excuse(difference.figure) if difference.figure else None].append(difference)
        for figure in reading.figures:
            if (doubt := self._doubt(figure)) and self._printout.agrees(figure):
                by_excuse[doubt].append(Difference(figure.line, self._printout.contrasted(figure)))
        self.real = by_excuse.pop(None, [])
        self.is_unsure = any(doubt in by_excuse for doubt in (_UNSURE, _BOUND, _TOO_SHORT, _MISSING))
        self.notes = [
            f"{first}: {excuse}." + (f" The same holds for {len(others):,} more." if others else "")
            for excuse, (first, *others) in by_excuse.items()
        ]

    def _doubt(self, figure: Figure) -> str | None:
        """Why a figure that is true of mvreg's number may yet not be what R prints for it."""
        ours = self._printout.cell(figure)
        if {ours, figure.shown} == {"NA", "NaN"}:
            return _MISSING
        if not is_bound(figure.shown) or RANDOM_INTEGRATION in self._caveats:
            return None
        bound = Decimal(figure.shown[1:])
        return None if is_bound(ours) and (is_epsilon(bound) or bound == Decimal(ours[1:])) else _BOUND

    def _excuse(self, figure: Figure) -> str | None:
        texts = [self._printout.cell(figure), figure.shown]
        is_simulated = RANDOM_INTEGRATION in self._caveats
        if is_simulated and figure.shown.startswith("<"):
            texts = [text.removeprefix("<") for text in texts]
        ours, shown = map(number_in, texts)
        if ours is None or shown is None:
            return _ROUNDING if _is_same_text(*texts) else None
        if EIGENVECTOR_SIGNS in self._caveats and self._column_of(figure) not in self._unflipped:
            return EIGENVECTOR_SIGNS
        gap = abs(ours - shown) - (half_unit(shown) if shown else 0)
        label = self._printout.parts[figure.part].label(figure.row, figure.column)
        is_p_value = bool(_P_VALUE.search(label.rpartition("column")[2]))
        largest = 1 if is_p_value else self._largest_beside(figure)
        is_tukeys = TUKEY_PRECISION in self._caveats and _TUKEYS_COLUMN.search(label)
        if 0 < gap < max(_LAST_DIGITS * abs(ours), _TUKEY * largest if is_tukeys else 0):
            return _ROUNDING
        if is_simulated and gap < self._error_of_simulation(figure, label):
            return RANDOM_INTEGRATION
        if self._printout.is_too_short_for(figure):
            return _TOO_SHORT
        if is_p_value or _is_slip(ours, shown):
            return None
        size = max(abs(ours), abs(shown))
        if largest < _TINY:
            return _UNSURE if size < _TINY else None
        if size >= _ZERO * largest:
            return None
        return "both are zero but for rounding error" if size < _SIZEABLE else _UNSURE

    def _error_of_simulation(self, figure: Figure, label: str) -> Decimal:
        """How far multcomp's single-step p-values, quantile and limits may be from the exact ones."""
        parts = self._printout.parts
        if not any("single-step" in part.text or "family-wise" in part.text for part in parts):
            return Decimal()
        table = parts[figure.part]
        if isinstance(table, Table) and label.endswith(("'lwr'", "'upr'")):
            lower, upper = (number_in(column[figure.row]) or Decimal() for column in table.cells[-2:])
            return _SIMULATION * (upper - lower)
        if "Quantile" in label:
            return 6 * _SIMULATION
        return _SIMULATION if "Pr(" in label else Decimal()

    def _column_of(self, figure: Figure) -> tuple[int, int]:
        """The part and the column of a figure. A vector is one column."""
        part = self._printout.parts[figure.part]
        return figure.part, 0 if isinstance(part, Table) and part.is_vector else figure.column

    def _largest_beside(self, figure: Figure) -> Decimal:
        """The size of the largest of mvreg's numbers in the figure's column or vector."""
        part = self._printout.parts[figure.part]
        if not isinstance(part, Table):
            return Decimal()
        if (key := self._column_of(figure)) not in self._largest:
            columns = part.cells if part.is_vector else [part.cells[figure.column]]
            self._largest[key] = max(_size(cell) for column in columns for cell in column)
        return self._largest[key]

    @cached_property
    def _unflipped(self) -> set[tuple[int, int]]:
        """The columns with a figure that does not agree once its sign is changed."""
        figures = self._reading.figures
        return {
            self._column_of(one) for one in figures if not _is_opposite(self._printout.cell(one), one.shown)
        }


def _size(text: str) -> Decimal:
    return abs(number_in(text) or Decimal())


def _is_opposite(ours: str, shown: str) -> bool:
    number = number_in(ours)
    return number is not None and (max(abs(number), _size(shown)) < _ZERO or agrees(str(-number), shown))


def _is_same_text(ours: str, shown: str) -> bool:
    """Whether two strings differ only in the last few of the fifteen digits that `paste` gives a number."""
    first, second = (_LONG_NUMBER.split(text) for text in (ours, shown))
    pairs = zip(map(Decimal, first[1::2]), map(Decimal, second[1::2]))
    return first[::2] == second[::2] and all(abs(one - other) < _LAST_DIGITS * one for one, other in pairs)


def _is_slip(ours: Decimal, shown: Decimal) -> bool:
    """Whether two numbers differ in just one of three or more digits, which two rounding errors hardly do."""
    sign, digits, _ = shown.as_tuple()
    own = f"{abs(ours):.{len(digits) - 1}e}".partition("e")[0].replace(".", "")
    is_alike = len(digits) > 2 and sign == ours.is_signed() and shown.adjusted() == ours.adjusted()
    return is_alike and sum(str(digit) != other for digit, other in zip(digits, own)) == 1
