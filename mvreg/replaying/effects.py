"""What a statement that is not run may have changed, found from its tree. In doubt, it has."""

from __future__ import annotations

from collections.abc import Iterator

from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.structures import RList
from mvreg.language.program import Assign, For, Lambda
from mvreg.language.statements import Statement
from mvreg.language.tokens import scan
from mvreg.language.tree import Call, Chain, Index, Member, Name, Node, String, word_in
from mvreg.replaying import refusals
from mvreg.replaying.environments import Builtin, Closure, Environment, Unknown
from mvreg.replaying.state import OPTIONS_OF_FITS, Layer, State
from mvreg.replaying.verb_arguments import verb_named

_CHANGE_ANYTHING = {"source", "sys.source", "load", "eval", "evalq", "assign", "list2env", "delayedAssign"}
_CHANGE_ANYTHING |= {"<-", "<<-", "=", "eval.parent"}
_REACH_VARIABLES = {"globalenv", ".GlobalEnv", "parent.frame", "assign"}  # by a way that no tree shows
_CHANGE_ARGUMENTS = ("rm", "remove", "fix", "data", "setnames", "setDT", "setorder", "setkey", "set")
_OWN_SCOPE = ("with", "within", "subset", "transform", "replicate", "quote", "expression")
# How the names of some functions that mvreg lacks begin.
_NEVER_DRAW = """
    geom_ scale_ theme facet_ stat_ coord_ element_ aes lab xlab ylab ggtitle xlim ylim vars kable glimpse
    View expression rainbow rgb mypar palette density bquote file. Sys. attr terms opts_ tail grid.arrange
    require
"""
_DRAW = {"geom_jitter", "stripchart", "scatterplot", "cv.glmnet", "lqs", "qqPlot", "source", "load", "random"}
_DRAW |= {".Random.seed", "simulate.p.value"}
_JITTERS = {"jitter", "geom_jitter", "position_jitter", "position_jitterdodge"}
_MAKE_FUNCTIONS = """
    Vectorize local match.fun get getFromNamespace approxfun splinefun ecdf Negate partial compose memoise
"""
_MOST_FOLLOWED = 200  # functions, or variables that they assign. Beyond it, all is unknown.
_ARROWS = ("<-", "<<-", "=", "->", "->>", "%<>%")


def forget_effects(statement: Statement, state: State, *, may_be_supplied: bool) -> None:
    """Mark as unknown all that `statement` may have changed."""
    if (tree := statement.tree) is None:
        _forget_unparsed(statement.text, state)
        return
    only_defines = isinstance(tree, Assign) and isinstance(tree.value, Lambda)
    closures = [] if only_defines else _reachable(Closure(Lambda((), tree), state.globals))
    nodes = [node for closure in closures for node in closure.definition.walk()]
    calls = [node for node in nodes if isinstance(node, Call)]
    names = {node.name for node in nodes if isinstance(node, Name)}
    words = {node.value for node in nodes if isinstance(node, String)}
    called = {call.bare_function for call in calls if not _assigns_by_literal(call)}
    called |= words if "do.call" in called else set()
    unknowns = [one for one in map(state.globals.get, names | called | words) if isinstance(one, Unknown)]

    is_indirect = bool((names | called) & _REACH_VARIABLES) and not any(map(_assigns_by_literal, calls))
    is_indirect |= Call("environment", ()) in calls or any(one.may_be_workspace for one in unknowns)
    removes_list = any(
        one.bare_function in ("rm", "remove") and "list" in dict(one.arguments) for one in calls
    )
    if is_indirect or removes_list or len(closures) > _MOST_FOLLOWED or called & _CHANGE_ANYTHING:
        _forget_all(state)

    is_jittered = bool(_JITTERS & (called | words)) or any(one.is_jittered for one in unknowns)
    outer = [(one.environment, name) for one in closures for name in _assigned_outside(one.definition)]
    outer += [(state.globals, name) for one in unknowns for name in one.assigns]
    assigns = frozenset([*_assigned_outside(tree), *(name for _, name in outer)])
    if len(assigns) > _MOST_FOLLOWED:  # any use of what is assigned here then makes all unknown
        assigns = frozenset()
        is_indirect = True
    assignments = (one for one in tree.walk() if isinstance(one, Assign))
    defined = {_root(one.target) for one in assignments if isinstance(one.value, Lambda)}
    for name, value in _assigned(tree):
        is_new = value is not None and not isinstance(value, Lambda) and Name(name) not in value.walk()
        is_function = name in defined or _may_be_function(value, state)
        unknown = Unknown(
            state.line, may_be_supplied and is_new, is_function, is_jittered, assigns, is_indirect
        )
        _forget(state, state.globals, name, unknown)
    for environment, name in outer:
        _forget(state, environment.owner(name), name)

    for call in calls:
        _forget_surroundings(call, state)
    if "do.call" in called and "options" in names | words:
        state.unknown_options |= dict.fromkeys(OPTIONS_OF_FITS, state.line)
    mentioned = names | words | {tag for call in calls for tag, _ in call.arguments if tag}
    if is_jittered or any(map(_draws, mentioned)) or any(_may_draw(name, state) for name in called):
        state.forget_random()


def _forget(state: State, environment: Environment, name: str, unknown: Unknown | None = None) -> None:
    """The caller's value can stand for only one state of a variable."""
    before = environment.variables.get(name)
    unknown = unknown or Unknown(state.line)
    if name in state.outside or isinstance(before, Unknown):
        unknown = unknown._replace(can_be_supplied=False)
    if isinstance(before, Closure | Builtin):
        unknown = unknown._replace(may_be_function=True)
    environment.variables[name] = unknown


def _forget_all(state: State) -> None:
    workspace = state.workspace
    for name in [*filter(workspace.__contains__, workspace.recent), *state.outside]:
        _forget(state, state.globals, name)
    workspace.recent.clear()
    state.all_unknown = Unknown(state.line, can_be_supplied=True)


def _forget_unparsed(text: str, state: State) -> None:
    """Without a tree, any name before the last arrow may have been assigned, or any at all after `->`."""
    tokens = list(scan(text))
    arrows = {k: one.text for k, one in enumerate(tokens) if one.kind == "symbol" and one.text in _ARROWS}
    end = None if {"->", "->>"} & set(arrows.values()) else max(arrows, default=0)
    for token, following in zip(tokens[:end], [*(one.text for one in tokens[1:]), ""]):
        if token.kind in ("name", "quoted") and following != "(":
            _forget(state, state.globals, token.text, Unknown(state.line, may_be_function="function" in text))
    if any(token.kind == "name" and _draws(token.text) for token in tokens):
        state.forget_random()


def _forget_surroundings(call: Call, state: State) -> None:
    """The effects on what is attached, and on the options."""
    word = word_in(call.arguments[0].value) if call.arguments else ""
    if call.bare_function == "attach":
        state.attach(Layer(word, None, state.line))
    elif call.bare_function == "detach" and not word.startswith("package:"):
        state.attached = [Layer(layer.name, None, state.line) for layer in state.attached]
    elif call.bare_function == "options":
        set_options = {tag for tag, value in call.arguments if tag or not isinstance(value, String)}
        changed = (name for name in OPTIONS_OF_FITS if set_options & {name, None})
        state.unknown_options |= dict.fromkeys(changed, state.line)


def _assigned(tree: Node) -> Iterator[tuple[str, Node | None]]:
    """Each variable of the page's that `tree` assigns, with its new value if all of it is replaced."""
    pending = [tree]
    while pending:
        node = pending.pop()
        inner = node.children()
        match node:
            case Lambda() | Call(bare_function="local"):
                inner = ()
            case Call() if node.bare_function in _OWN_SCOPE:
                inner = inner[:1]
            case Assign(target, value) if name := _root(target):
                yield name, value if node is tree and isinstance(target, Name | String) else None
            case For(variable):
                yield variable, None
            case Index() if any(isinstance(one, Call) and one.function == ":=" for one in inner):
                yield _root(node), None
            case Call() if _assigns_by_literal(node):
                yield word_in(inner[0]), None
            case Call() if node.bare_function in _CHANGE_ARGUMENTS:
                names = (_root(one) for tag, one in node.arguments if tag in (None, "list"))
                whole = String("") if node.bare_function == "data" else None
                yield from ((name, whole) for name in names if name)
        pending += inner


def _assigned_outside(tree: Node) -> Iterator[str]:
    """The variables that `tree` assigns with `<<-`, or with an `assign` that is told where."""
    for node in tree.walk():
        if isinstance(node, Assign) and node.outer and (name := _root(node.target)):
            yield name
        elif isinstance(node, Call) and _assigns_by_literal(node) and len(node.arguments) > 2:
            yield word_in(node.arguments[0].value)


def _assigns_by_literal(call: Call) -> bool:
    if call.bare_function != "assign" or not call.arguments:
        return False
    tag, name = call.arguments[0]
    return tag in (None, "x") and isinstance(name, String)


def _root(target: Node) -> str:
    """The variable in the target of an assignment: `d`, in `names(d)[i]`."""
    while isinstance(target, Member | Index | Call) and target.children():
        target = target.children()[0]
    return word_in(target)


def _reachable(start: Closure) -> list[Closure]:
    """`start`, the page's functions that it mentions, those that they mention, and so on."""
    found: dict[int, Closure | RList] = {}
    pending: list[object] = [start]
    while pending:
        if not isinstance(value := pending.pop(), Closure | RList) or id(value) in found:
            continue
        found[id(value)] = value
        if isinstance(value, RList):
            pending += value.items
            continue
        for node in value.definition.walk():
            names = (node.function, f"{node.function}<-") if isinstance(node, Call) else (word_in(node),)
            pending += map(value.environment.get, node.operators if isinstance(node, Chain) else names)
    return [one for one in found.values() if isinstance(one, Closure)]


def _may_be_function(value: Node | None, state: State) -> bool:
    if not isinstance(value, Call):
        return isinstance(value, Lambda | Name)
    is_own = isinstance(state.globals.get(value.function), Closure)
    return is_own or value.bare_function in _MAKE_FUNCTIONS.split()


def _draws(name: str) -> bool:
    """Whether the function of this name is known to draw random numbers."""
    is_in_table = name in TABLE and TABLE[name].effect == "random"
    return is_in_table or name in _DRAW or refusals.reason_against(name) == refusals.RANDOM


def _may_draw(name: str, state: State) -> bool:
    """Any function that mvreg knows nothing of may draw random numbers."""
    is_ours = name in TABLE or name in ("Error", "mcp") or verb_named(name)
    is_known = is_ours or refusals.reason_against(name) or name.startswith(tuple(_NEVER_DRAW.split()))
    is_own = isinstance(state.globals.get(name), Closure)
    return _draws(name) or refusals.takes_seed(name) or not (is_known or is_own)
