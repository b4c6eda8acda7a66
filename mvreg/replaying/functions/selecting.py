"""The tidyverse's language for choosing columns, as in `select(d, -id, starts_with("x"), new = old)`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, integers
from mvreg.expressions.given import Promise, Supplied
from mvreg.expressions.structures import Frame, RFormula, as_array
from mvreg.language.tree import Brackets, Call, Chain, Name, Node, Unary
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.functions.frames import column_numbers
from mvreg.replaying.functions.tibbles import with_columns
from mvreg.replaying.invocation import Invocation, page_function

_TESTS = {"starts_with": str.startswith, "ends_with": str.endswith, "contains": str.__contains__}


def selected(given: Invocation, frame: Frame, choices: Supplied) -> dict[str, str]:
    """The names of the chosen columns, in the order chosen, each with its new name."""
    so_far: dict[str, str] = {}
    for number, (tag, promise) in enumerate(choices):
        node = promise.node
        if isinstance(node, Unary) and node.operator == "-":
            dropped = _names(given, frame, promise, node.operand)
            so_far = so_far if number else dict(zip(frame.names, frame.names))
            so_far = {old: new for old, new in so_far.items() if old not in dropped}
            continue
        names = _names(given, frame, promise, node)
        if tag and len(names) != 1:
            raise DataError(f"'{tag}' can be the name of only one column")
        if tag and so_far.get(names[0], names[0]) != names[0]:
            raise DataError(f"mvreg cannot give '{names[0]}' two names")
        so_far |= {name: tag or so_far.get(name, name) for name in names}
    return so_far


def chosen(
    given: Invocation, frame: Frame, parameter: str, default: Sequence[str] | None = None
) -> tuple[str, ...]:
    """The names of the columns that one argument chooses."""
    if default is not None and not given.has(parameter):
        return tuple(default)
    return tuple(selected(given, frame, [(None, given.promise(parameter))]))


def _names(given: Invocation, frame: Frame, promise: Promise, node: Node) -> Sequence[str]:
    def of(part: Node) -> Sequence[str]:
        return _names(given, frame, promise, part)

    def value(part: Node) -> RValue:
        return given.part_of(promise, part).force()

    match node:
        case Name(name) if name in frame.names:
            return [name]
        case Brackets(inner):
            return of(inner)
        case Unary("-" | "!", operand):
            left_out = of(operand)
            return [name for name in frame.names if name not in left_out]
        case Chain((Unary("-", first), Unary("-", last)), (":",)):
            return of(Unary("-", replace(node, operands=(first, last))))
        case Chain((first, last), (":",)) if not isinstance(first, Unary):
            start, stop = (frame.names.index(name) for end in (first, last) for name in of(end))
            return frame.names[start : stop + 1] or frame.names[stop : start + 1][::-1]
        case Chain(operands, ("|", *_)):
            return list(dict.fromkeys(name for operand in operands for name in of(operand)))
        case Chain(operands, ("&", *_)):
            first_names, *others = map(of, operands)
            return [name for name in first_names if all(name in other for other in others)]
        case Call("c" | "vars", arguments):
            names = selected(given, frame, [(tag, given.part_of(promise, part)) for tag, part in arguments])
            if list(names) != list(names.values()):
                raise DataError("mvreg cannot rename columns inside c()")
            return list(names)
        case Call(_, ()) if node.bare_function in ("everything", "last_col"):
            return frame.names if node.bare_function == "everything" else frame.names[-1:]
        case Call(_, ((None, part),)) if test := _TESTS.get(node.bare_function):
            words = as_array(value(part)).labels
            return [name for word in words for name in frame.names if test(name.lower(), word.lower())]
        case Call("where", ((None, part),)):
            return passing(given, frame, value(part))
        case Call("any_of", ((None, part),)):
            return [name for name in as_array(value(part)).labels if name in frame.names]
        case Call("all_of" | "one_of", ((None, part),)):
            node = part
    x = as_array(value(node))
    if x.mode == "character":
        return with_columns(frame, x.labels).names
    if x.mode not in ("double", "integer") or not all(1 <= number <= len(frame) for number in x.flat):
        raise DataError(f"columns are chosen by name, or by a number up to {len(frame)}")
    return [frame.names[int(number) - 1] for number in x.flat]


def passing(given: Invocation, frame: Frame, test: RValue) -> list[str]:
    """The columns for which a function gives TRUE."""
    return [name for name, column in frame.columns if applied(given, test, column).flat.tolist() == [1]]


def applied(given: Invocation, function: RValue, column: Array, more: Supplied = ()) -> Array:
    """The result of a function, or of a formula such as `~ log(.x)` that stands for one."""
    if isinstance(function, RFormula) and isinstance(function.node, Unary):
        mask = {".x": column, ".": column}
        return as_array(given.evaluated(function.node.operand, function.environment, mask))
    if not isinstance(function, Closure | Builtin):
        raise DataError("it needs a function")
    return as_array(given.apply(function, column, more=more))


@page_function("select", ".data ...")
@page_function("select_if", ".tbl .predicate")
def _select(given: Invocation) -> Frame:
    """The columns that a table is grouped by are always kept."""
    frame = given.frame(".data" if given.name == "select" else ".tbl")
    renamed = selected(given, frame, given.rest)
    names = list(renamed) if given.name == "select" else passing(given, frame, given.value(".predicate"))
    return with_columns(frame, [name for name in frame.groups if name not in names] + names, renamed)


@page_function("rename", ".data ...")
def _rename(given: Invocation) -> Frame:
    if not all(tag for tag, _ in given.rest):
        raise DataError("each argument must be new_name = old_name")
    frame = given.frame(".data")
    return with_columns(frame, frame.names, selected(given, frame, given.rest))


@page_function("pull", ".data var")
def _pull(given: Invocation) -> Array:
    frame = given.frame(".data")
    choice = integers(-1)
    if given.has("var"):
        choice = as_array(given.masked(given.promise("var"), column_numbers(frame)))
    if len(choice) == 1 and choice.mode == "character":
        return frame.column(choice.labels[0])
    if len(choice) != 1 or not 1 <= abs(number := int(choice.flat[0])) <= len(frame):
        raise DataError("it needs one column of the table")
    return frame.items[number - 1 if number > 0 else number]
