"""One R expression to its value, and to the Python that has that value."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvreg.errors import DataError, MvregError
from mvreg.expressions.budget import Budget
from mvreg.expressions.context import blaming
from mvreg.expressions.functions import TABLE
from mvreg.language.deparse import deparse
from mvreg.language.tree import (
    Brackets,
    Call,
    Chain,
    Empty,
    Index,
    Keyword,
    Member,
    Name,
    Node,
    Number,
    String,
    Unary,
)
from mvreg.printing.reports import Report
from mvreg.replaying import parts, refusals, verb_scopes
from mvreg.replaying.arrays import Array
from mvreg.replaying.calculator import CALCULATOR, Given, operations
from mvreg.replaying.calculator.matrices import product
from mvreg.replaying.calculator.subscripts import subscripted
from mvreg.replaying.python_text import Code, call_text, listed, literal, mapped, python_name
from mvreg.replaying.verb_calls import Models, VerbCall, verb_named
from mvreg.replaying.workspace import CONSTANTS, Binding, Workspace

_KEYWORDS = {"TRUE": True, "FALSE": False, "NULL": None}
_SPECIAL_NUMBERS = {"NA": np.nan, "NaN": np.nan, "Inf": np.inf}
_SHORT_INTEGER = 100_000  # from here on, R spells a whole double otherwise than an integer


class _Allowance(Budget):
    """A budget that grows with the caller's data, and not with what a transcript makes of them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace

    def note_data(self, thing: object) -> None:
        """What an expression is handed here may have been made by the transcript."""

    def _check_entries(self, entries: float) -> None:
        self._n_rows = self._workspace.n_supplied_entries
        super()._check_entries(entries)


class Interpreter:
    """It lives for one statement."""

    def __init__(self, workspace: Workspace, models: Models) -> None:
        self.workspace = workspace
        self.budget: Budget = _Allowance(workspace)
        self.caveats: set[str] = set()  # the reasons for which the value may differ from R's
        self.trace: list[Report] = []  # what R prints on the way, as `step` does
        self._models = models

    def code(self, node: Node) -> Code:
        """A verb or a name is spelt as in Python, and anything else as a call to `evaluate`."""
        start = len(self.workspace.used)
        text, value = self._evaluated(node)
        return Code(text or self._as_evaluation(node, self.workspace.used[start:]), value)

    def value(self, node: Node) -> Any:
        return self._evaluated(node)[1]

    def _evaluated(self, node: Node) -> tuple[str | None, Any]:
        match node:
            case Name(name):
                return self._variable(name)
            case Number(number, is_integer):
                is_whole = is_integer or (number % 1 == 0 and number < _SHORT_INTEGER)
                return literal(int(number) if is_whole else number)
            case Unary("-", Number() as number):
                return literal(-self.value(number))
            case String(text):
                return literal(text)
            case Keyword(word):
                return literal(_KEYWORDS[word]) if word in _KEYWORDS else (None, _SPECIAL_NUMBERS[word])
            case Brackets(inner):
                return self._evaluated(inner)
            case Unary("~", _) | Chain(_, ("~", *_)):
                return literal(deparse(node))
            case Empty():
                raise node.span.error("an argument is empty. Is there a comma too many?")
            case Call():
                return self._call(node)
        with blaming(node):
            return (
                self._selection(node) if isinstance(node, Member | Index) else (None, self._operation(node))
            )

    def _variable(self, name: str) -> Code:
        package, _, name = name.rpartition("::")
        if package:
            return self.workspace.data_set(name, package)
        binding = self.workspace.find(name)
        self.caveats |= binding.caveats
        return binding.code

    def _operation(self, node: Node) -> Any:
        if isinstance(node, Unary):
            return operations.unary(node.operator, self.value(node.operand))
        assert isinstance(node, Chain)
        left = self.value(node.operands[0])
        for operator, operand in node.links():
            right = self.value(operand)
            if operator == "%*%":
                left = product(Array.of(left), Array.of(right), self.budget).thing()
            else:
                left = operations.binary(operator, left, right, self.budget)
        return left

    def _selection(self, node: Member | Index) -> tuple[str | None, Any]:
        text, owner = self._evaluated(node.owner)
        if isinstance(node, Member):
            suffix, part = parts.named_part(owner, node.name, by_prefix=True)
            return text and suffix and text + suffix, part
        named = {tag: self.value(value) for tag, value in node.arguments if tag is not None}
        nodes = [value for tag, value in node.arguments if tag is None] or [Empty()]
        subscripts = [None if one == Empty() else Array.of(self.value(one)) for one in nodes]
        if named.keys() - {"drop"} or not isinstance(named.get("drop", True), bool):
            raise DataError("it takes subscripts, and drop = TRUE or FALSE")
        if node.double:
            if len(subscripts) != 1 or subscripts[0] is None:
                raise DataError("[[ ]] chooses exactly one")
            suffix, part = parts.element(owner, subscripts[0])
            return text and suffix and text + suffix, part
        parts.check_laid_out_as_in_r(owner)
        return None, subscripted(owner, subscripts, self.budget, drop=named.get("drop", True))

    def _call(self, call: Call) -> tuple[str | None, Any]:
        name = call.bare_function
        self.workspace.check_function(call.function)
        verb = verb_named(name)
        refusals.check_function(name, verb)
        if verb is not None:
            verb_call = VerbCall(self, self._models, call)
            code = verb_call.result()
            self.trace += verb_call.trace
            return code
        if name == "list":
            return mapped(
                {tag or place: self.code(node) for place, (tag, node) in enumerate(call.arguments, 1)}
            )
        if name == "c" and (entries := self._literals(call)):
            return listed(entries)
        with blaming(call):
            if name in CALCULATOR:
                result = CALCULATOR[name].apply(Given(self, call, CALCULATOR[name].parameters))
                return None, result.thing() if isinstance(result, Array) else result
            if name in TABLE and name != "C":
                return None, operations.formula_function(self, call)
        raise MvregError(f"mvreg has no function {name}().")

    def _literals(self, call: Call) -> list[Code]:
        """The entries of `c(...)`, if they are all numbers or all strings, so that a list can hold them."""
        nodes = [
            node.operand if isinstance(node, Unary) and node.operator == "-" else node
            for _, node in call.arguments
        ]
        is_numbers = all(isinstance(node, Number) for node in nodes)
        is_strings = all(isinstance(node, String) for _, node in call.arguments)
        if len(nodes) < 2 or any(tag for tag, _ in call.arguments) or not (is_numbers or is_strings):
            return []
        return [self.code(node) for _, node in call.arguments]

    def _as_evaluation(self, node: Node, used: list[Binding]) -> str:
        """The call to `evaluate`, with what it needs to find the variables that were `used`."""
        attached = self.workspace.attached
        outer = {
            one.name: one for one in used if one.layer is None or any(one.layer is at for at in attached)
        }
        table = verb_scopes.sole_frame(outer.values())
        needed = {name: one.code for name, one in outer.items() if table is None or one.layer is None}
        is_found = all(
            code.text == python_name(name) or code is CONSTANTS.get(name) for name, code in needed.items()
        )
        positional = [literal(deparse(node)), *([table] if table else [])]
        return call_text("evaluate", positional, {} if is_found else {"env": mapped(needed)})
