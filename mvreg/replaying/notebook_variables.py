"""The variables that cells of R share with a notebook's Python.

R keeps its own values, which may hold more than Python's, such as a matrix's names or a model's call. The
notebook gets copies. Once Python changes or deletes one, R lets its own go, and reads the notebook's.

What a skipped statement may have changed stays unknown to R until either language assigns it. A statement
that is an error in R too has changed nothing, so its variables are unknown only for the rest of its cell.
"""

from __future__ import annotations

import builtins
from collections.abc import Collection, Iterator, Mapping, MutableMapping
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, NamedTuple

import pandas as pd

from mvreg.errors import MvregError
from mvreg.expressions.atomic import Structure
from mvreg.expressions.columns import is_data
from mvreg.language.program import Assign
from mvreg.language.statements import Statement
from mvreg.replaying import refusals
from mvreg.replaying.conversion import to_python
from mvreg.replaying.environments import Binding, Unknown
from mvreg.replaying.originals import copied, is_same
from mvreg.replaying.pictures.device import Withheld
from mvreg.replaying.python_text import python_name
from mvreg.replaying.state import State

EARLIER_CELL = 1  # It stands for any line of an earlier cell, since a cell's own first line is `%%r`.
_UNKNOWN = "{} is unknown to R until you assign it again. In Python it has its earlier value."
_UNCHANGED = "{} has the value that it had before the error."
_RENUMBERED = (
    "R numbers the rows of {0} from 1, and pandas from 0, so their results have different row labels. "
    "To make them agree, run {0}.index += 1 in Python."
)
_ABSENT: Any = object()


class _Shared(NamedTuple):
    word: str  # Python's name
    value: Binding  # R's
    original: Any  # the notebook's value, as it was handed over


class NotebookVariables(Mapping[str, Any]):
    """The notebook's variables, as far as R is to see them."""

    def __init__(self, namespace: MutableMapping[str, Any]) -> None:
        self._namespace = namespace
        self._shared: dict[str, _Shared] = {}  # by R's name
        self._lost: dict[str, list[Binding]] = {}  # by what this cell made unknown, all that it held before
        self._stale: dict[str, dict[str, tuple[Any, Any]]] = {}  # by what is unknown, Python's, with copies
        self._hidden: set[str] = set()
        self._renumbered = ""  # the first frame that R has read whose rows are numbered from 0
        self._has_told_of_numbers = False

    def __getitem__(self, word: str) -> Any:
        if word in self._hidden or any(word == one.word for one in self._shared.values()):
            raise KeyError(word)
        value = self._namespace[word]
        if isinstance(value, pd.DataFrame) and value.index.equals(pd.RangeIndex(len(value))):
            self._renumbered = self._renumbered or word
        return copied(value)

    def __iter__(self) -> Iterator[str]:
        return iter(self._namespace)

    def __len__(self) -> int:
        return len(self._namespace)

    def take_back(self, state: State) -> None:
        """Before a cell, follow what Python has done since the last."""
        state.outside.clear()
        assigned = {name for name in self._stale if self._is_assigned(name)}
        for name in assigned:
            del state.globals.variables[name]
        for name, shared in list(self._shared.items()):
            is_unchanged = is_same(self._namespace.get(shared.word, _ABSENT), shared.original)
            if is_unchanged and name not in assigned:
                continue
            del self._shared[name]
            state.globals.variables.pop(name, None)
            # R would not find it by itself under another name, or behind an attached column.
            if shared.word != python_name(name) or state.in_attached(name):
                with suppress(MvregError):
                    if (value := state.supplied(shared.word)) is not None:
                        state.globals.variables[name] = value
                        self._shared[name] = _Shared(shared.word, value, self[shared.word])

    def _is_assigned(self, name: str) -> bool:
        """Whether Python has replaced or changed its variable since R's became unknown."""
        return any(
            self._namespace.get(word, _ABSENT) is not value or not is_same(value, as_it_was)
            for word, (value, as_it_was) in self._stale[name].items()
        )

    @contextmanager
    def guarding(self, statement: Statement, state: State) -> Iterator[None]:
        """Around a statement: nothing of the notebook's stands in for a file, or for what is unknown."""
        before = dict(state.globals.variables)
        names = [name for name, value in before.items() if isinstance(value, Unknown)]
        for node in statement.tree.walk() if statement.tree else ():
            if isinstance(node, Assign) and (name := refusals.read_into(node)):
                names.append(name)
        self._hidden = {*names, *map(python_name, names)}
        yield
        for name, value in state.globals.variables.items():
            if not isinstance(value, Unknown):
                self._lost.pop(name, None)
            elif value is not before.get(name):
                self._lost.setdefault(name, []).append(before.get(name, _ABSENT))

    def hand_over(self, state: State, failed: Collection[int]) -> list[str]:
        """After a cell, leave what it assigned in the notebook, and return what its user must be told.

        `failed` has the lines that were errors, and those that were skipped because of them.
        """
        variables = state.globals.variables
        lost = {name: values for name, values in self._lost.items() if name in variables}
        self._lost, self._hidden = {}, set()
        last_known = dict(variables)
        for name, earlier in lost.items():
            last_known[name] = earlier[0]
            held = [*earlier, variables[name]]
            variables[name] = next(
                one for one in reversed(held) if not (isinstance(one, Unknown) and one.line in failed)
            )
            if variables[name] is _ABSENT:
                del variables[name]
        messages = self._share({name: last_known[name] for name in variables})
        if self._renumbered and not self._has_told_of_numbers:
            self._has_told_of_numbers = True
            messages.append(_RENUMBERED.format(self._renumbered))
        self._stale = {}
        for name, value in variables.items():
            if isinstance(value, Unknown):
                variables[name] = Unknown(EARLIER_CELL, may_be_function=value.may_be_function)
                found = {word: self._namespace.get(word, _ABSENT) for word in self._words(name)}
                self._stale[name] = {word: (one, copied(one)) for word, one in found.items()}
        for name in lost:
            if any(is_data(self._namespace.get(word)) for word in self._words(name)) or name in self._shared:
                messages.append((_UNKNOWN if name in self._stale else _UNCHANGED).format(name))
        return messages

    def _words(self, name: str) -> set[str]:
        """Python's names under which R may find `name`."""
        return {self._shared[name].word} if name in self._shared else {name, python_name(name)}

    def _share(self, variables: Mapping[str, Binding]) -> list[str]:
        """Copy R's new values to the notebook, and say which names had to change."""
        for name in self._shared.keys() - variables.keys():  # `rm` has removed them
            self._namespace.pop(self._shared.pop(name).word, None)
        renamed = []
        for name, value in variables.items():
            shared = self._shared.get(name)
            if (shared and shared.value is value) or not isinstance(value, Structure | None):
                continue
            word = shared.word if shared else self._free_word(name)
            if not shared and word != name.replace(".", "_"):
                renamed.append(f"{name} is called {word} in Python, where its own name is taken.")
            original = None if isinstance(value, Withheld) else to_python(value)
            self._shared[name] = _Shared(word, value, original)
            self._namespace[word] = copied(original)
        return renamed

    def _free_word(self, name: str) -> str:
        """A name of R's replaces the notebook's data, but never a module, a function or another of R's."""
        word = python_name(name)
        taken = {one.word for one in self._shared.values()}
        while word in taken or _is_code(self._namespace.get(word, getattr(builtins, word, None))):
            word += "_"
        return word


def _is_code(value: Any) -> bool:
    return isinstance(value, ModuleType) or callable(value)
