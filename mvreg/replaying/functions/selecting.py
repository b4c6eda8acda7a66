"""The tidyverse's language for choosing columns, as in `select(d, -id, starts_with("x"), new = old)`."""

from __future__ import annotations

from dataclasses import replace

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue
from mvreg.expressions.given import Promise, Supplied
from mvreg.expressions.structures import Frame, RFormula, as_array
from mvreg.language.tree import Brackets, Call, Chain, Name, Node, Unary
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.functions.reshaping import column_of
from mvreg.replaying.invocation import Invocation

_TESTS = {"starts_with": str.startswith, "ends_with": str.endswith, "contains": str.__contains__}


def selected(given: Invocation, frame: Frame, choices: Supplied) -> dict[str, str]:
    """The names of the chosen columns, in the order chosen, each with its new name."""
    chosen: dict[str, str] = {}
    for number, (tag, promise) in enumerate(choices):
        node = promise.node
        if isinstance(node, Unary) and node.operator == "-":
            dropped = _names(given, frame, promise, node.operand)
            chosen = chosen if number else dict(zip(frame.names, frame.names))
            chosen = {old: new for old, new in chosen.items() if old not in dropped}
            continue
        names = _names(given, frame, promise, node)
        if tag and len(names) != 1:
            raise DataError(f"'{tag}' can be the name of only one column")
        if tag and chosen.get(names[0], names[0]) != names[0]:
            raise DataError(f"mvreg cannot give '{names[0]}' two names")
        chosen |= {name: tag or chosen.get(name, name) for name in names}
    return chosen


def _names(given: Invocation, frame: Frame, promise: Promise, node: Node) -> list[str]:
    def of(part: Node) -> list[str]:
        return _names(given, frame, promise, part)

    match node:
        case Name(name) if name in frame.names:
            return [name]
        case Brackets(inner):
            return of(inner)
        case Unary("-" | "!", operand):
            return [name for left_out in [of(operand)] for name in frame.names if name not in left_out]
        case Chain((Unary("-", first), Unary("-", last)), (":",)):
            return of(Unary("-", replace(node, operands=(first, last))))
        case Chain((first, last), (":",)) if not isinstance(first, Unary):
            start, stop = (frame.names.index(name) for end in (first, last) for name in of(end))
            return list(frame.names[min(start, stop) : max(start, stop) + 1][:: 1 if start <= stop else -1])
        case Chain(operands, ("|", *_)):
            return list(dict.fromkeys(name for operand in operands for name in of(operand)))
        case Chain(operands, ("&", *_)):
            first_names, *others = map(of, operands)
            return [name for name in first_names if all(name in other for other in others)]
        case Call("c" | "vars", arguments):
            chosen = selected(given, frame, [(tag, given.part_of(promise, part)) for tag, part in arguments])
            if list(chosen) != list(chosen.values()):
                raise DataError("mvreg cannot rename columns inside c()")
            return list(chosen)
        case Call(_, ()) if node.bare_function in ("everything", "last_col"):
            return list(frame.names if node.bare_function == "everything" else frame.names[-1:])
        case Call(_, ((None, part),)) if node.bare_function in _TESTS:
            words = as_array(given.part_of(promise, part).force()).labels
            test = _TESTS[node.bare_function]
            return [name for word in words for name in frame.names if test(name.lower(), word.lower())]
        case Call("where", ((None, part),)):
            return passing(given, frame, given.part_of(promise, part))
        case Call("any_of", ((None, part),)):
            return [
                name for name in as_array(given.part_of(promise, part).force()).labels if name in frame.names
            ]
        case Call("all_of" | "one_of", ((None, part),)):
            node = part
    value = as_array(given.part_of(promise, node).force())
    if value.mode == "character":
        return [name for name in value.labels if column_of(frame, name) is not None]
    if value.mode not in ("double", "integer") or not all(1 <= number <= len(frame) for number in value.flat):
        raise DataError(f"columns are chosen by name, or by a number up to {len(frame)}")
    return [frame.names[int(number) - 1] for number in value.flat]


def passing(given: Invocation, frame: Frame, test: Promise) -> list[str]:
    """The columns for which a function gives TRUE."""
    results = (as_array(applied(given, test.force(), column)).flat for column in frame.items)
    return [name for name, result in zip(frame.names, results) if result.tolist() == [1]]


def applied(given: Invocation, function: RValue, column: Array, more: Supplied = ()) -> RValue:
    """The result of a function, or of a formula such as `~ log(.x)` that stands for one."""
    if isinstance(function, RFormula) and isinstance(function.node, Unary):
        return given.evaluated(function.node.operand, function.environment, {".x": column, ".": column})
    if not isinstance(function, Closure | Builtin):
        raise DataError("it needs a function")
    return given.apply(function, column, more=more)
