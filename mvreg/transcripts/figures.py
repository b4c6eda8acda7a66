"""Numbers as they are printed, and when a printed number agrees with a computed one."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from decimal import Decimal
from math import inf

# No double is printed with more digits, and the bounds keep every pattern that holds this one linear in time.
NUMBER = r"[-+]?(?:[0-9]{1,350}(?:\.[0-9]{0,350})?|\.[0-9]{1,350})(?:[eE][-+]?[0-9]{1,3})?"
FIGURE = rf"(?:<?{NUMBER}|-?Inf|NaN|NA)"
MISSING = frozenset({"", "NA", "NaN", "<NA>"})
STARS = frozenset({"***", "**", "*", "."})

_FIGURE = re.compile(FIGURE)
_NUMBER = re.compile(NUMBER)
_EPSILON = Decimal(sys.float_info.epsilon)
_NOISE = Decimal("1e-13")  # the share of a number by which two sound computations of it may differ
_LEVEL = re.compile(r"0\.0{0,7}[15]")  # bounds that people write, such as <0.001


def is_figure(word: str) -> bool:
    return _FIGURE.fullmatch(word) is not None


def _decimal(text: str) -> Decimal | None:
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def _half_unit(number: Decimal) -> Decimal:
    """Half of the place value of the last digit."""
    return Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)


@dataclass(frozen=True)
class Cell:
    """One value of a result. It `is_rounded` if its text may hold fewer digits than a transcript does."""

    text: str
    is_rounded: bool = False

    def agrees(self, shown: str) -> bool:
        """Whether `shown` is this value, to the digits that it has."""
        if shown in MISSING or self.text in MISSING:
            return shown in MISSING and self.text in MISSING
        if shown.startswith("<") and is_figure(shown):
            return self._is_below(Decimal(shown[1:]))
        theirs = _decimal(shown)
        ours = _decimal(self.text)
        if theirs is None or ours is None:
            return shown.strip('"') == self.text
        if not theirs and (("e" in shown.lower() and ours) or (theirs.is_signed() and ours > 0)):
            return False
        if theirs == ours:
            return True
        # An exact value that lies halfway may go either way. A rounded one cannot tell which way is right.
        slack = abs(ours) * (-_NOISE if self.is_rounded else _NOISE)
        return abs(theirs - ours) <= _half_unit(theirs) + slack

    def halfway_to(self, shown: str) -> float | None:
        """The number that rounds to either, if `shown` is this value but for one in its last digit."""
        theirs = _decimal(shown)
        ours = _decimal(self.short())
        if theirs is None or ours is None or abs(theirs - ours) != 2 * _half_unit(theirs):
            return None
        return float(theirs + ours) / 2

    def negated(self) -> Cell:
        return Cell(self.text[1:] if self.text.startswith("-") else f"-{self.text}", self.is_rounded)

    def distance(self, shown: str) -> float:
        """How far this value is from rounding to `shown`; infinite unless both are numbers."""
        theirs = _decimal(shown)
        ours = _decimal(self.text)
        if theirs is None or ours is None:
            return inf
        return float(abs(theirs - ours) - (_half_unit(theirs) if theirs else 0))

    def _is_below(self, bound: Decimal) -> bool:
        # R's bound is the machine epsilon at any number of digits, so <2e-16 holds for 2.1e-16.
        is_epsilon = abs(bound - _EPSILON) <= _half_unit(bound) and bound > 0
        if not is_epsilon and not _LEVEL.fullmatch(f"{bound.normalize():f}"):
            return False
        limit = _EPSILON if is_epsilon else bound
        ours = _decimal(self.text.removeprefix("<"))
        if ours is not None and self.text.startswith("<"):
            return ours <= limit * (1 + _NOISE) or (is_epsilon and abs(ours - _EPSILON) <= _half_unit(ours))
        return ours is not None and 0 <= ours < limit

    def refined(self, value: float) -> Cell:
        """This cell with all the digits of `value`, if that is what it was printed from."""
        exact = Cell(repr(value))
        return exact if is_figure(self.text) and exact.agrees(self.short()) else self

    def short(self, digits: int = 15) -> str:
        """The text, without the digits that only binary arithmetic put there."""
        number = _decimal(self.text)
        if number is None or len(number.as_tuple().digits) <= digits:
            return self.text
        return f"{float(number):.{digits}g}"

    def beside(self, shown: str) -> str:
        """The value for a message, with two digits more than `shown` has."""
        theirs = _decimal(shown)
        return self.short(min(len(theirs.as_tuple().digits) + 2, 15) if theirs else 7) or "a blank"
