"""What a statement that is not run may have changed, found from its tree. In doubt, it has."""

from __future__ import annotations

from collections.abc import Iterator

from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.structures import RList
from mvreg.language.program import Assign, For, Lambda
from mvreg.language.statements import Statement
from mvreg.language.tokens import scan
from mvreg.language.tree import Call, Chain, Index, Member, Name, Node, String
from mvreg.replaying import refusals
from mvreg.replaying.environments import Builtin, Closure, Environment, Unknown
from mvreg.replaying.state import Layer, State
from mvreg.replaying.verb_arguments import verb_named

_CHANGE_ANYTHING = {"source", "sys.source", "load", "eval", "evalq", "assign", "list2env", "delayedAssign"}
_CHANGE_ANYTHING |= {"<-", "<<-", "="}
_REACH_VARIABLES = {"globalenv", ".GlobalEnv", "assign"}  # by a way that the tree does not show
_CHANGE_ARGUMENTS = ("rm", "remove", "fix", "data", "setnames", "setDT", "setorder", "setkey", "set")
_OWN_SCOPE = ("with", "within", "subset", "transform", "replicate", "local", "quote", "expression")
_CHANGE_RESULTS = {"contrasts", "na.action", "OutDec", None}  # no other option changes a name or a number
_NEVER_DRAW = (
    *(
        "geom_",
        "scale_",
        "theme",
        "facet_",
        "stat_",
        "coord_",
        "element_",
        "aes",
        "lab",
        "xlab",
        "ylab",
        "ggtitle",
    ),
    *("xlim", "ylim", "vars", "kable", "glimpse", "View", "expression", "rainbow", "rgb", "mypar", "palette"),
    *("density", "bquote", "file.", "Sys.", "attr", "terms", "opts_", "tail", "grid.arrange", "require"),
)
_DRAW = {"geom_jitter", "stripchart", "scatterplot", "cv.glmnet", "lqs", "qqPlot", "source", "load", "random"}
_DRAW |= {".Random.seed", "simulate.p.value"}
_JITTERS = {"jitter", "geom_jitter", "position_jitter", "position_jitterdodge"}
_MAKE_FUNCTIONS = """
    Vectorize local match.fun get getFromNamespace approxfun splinefun ecdf Negate partial compose memoise
"""


def forget_effects(statement: Statement, state: State, *, may_be_supplied: bool) -> None:
    """Mark as unknown all that `statement` may have changed."""
    line = statement.line
    if (tree := statement.tree) is None:
        _forget_unparsed(statement, state)
        return
    closures = _reachable(tree, state)
    nodes = [*_run_now(tree), *(node for closure in closures for node in closure.definition.walk())]
    calls = [node for node in nodes if isinstance(node, Call)]
    called = {call.bare_function for call in calls if not _assigns_by_literal(call)}
    names = {node.name for node in nodes if isinstance(node, Name)}
    words = {node.value for node in nodes if isinstance(node, String)}
    called |= words if "do.call" in called else set()
    is_indirect = (names | called) & _REACH_VARIABLES and not any(map(_assigns_by_literal, calls))
    if (
        is_indirect
        or called & _CHANGE_ANYTHING
        or any(call.bare_function in ("rm", "remove") and "list" in dict(call.arguments) for call in calls)
    ):
        forget_all(state, line)
    is_jittered = bool(_JITTERS & (called | words)) or any(
        isinstance(one, Unknown) and one.is_jittered for one in map(state.globals.variables.get, names)
    )
    for name, value in _assigned(tree):
        is_whole = (
            may_be_supplied
            and value is not None
            and not isinstance(value, Lambda)
            and Name(name) not in value.walk()
        )
        is_function = isinstance(value, Lambda | Name) or (
            isinstance(value, Call)
            and (_is_closure(value.function, state) or value.bare_function in _MAKE_FUNCTIONS.split())
        )
        _forget(state, state.globals, name, Unknown(line, is_whole, is_function, is_jittered))
    for closure in (Closure(Lambda((), tree), state.globals), *closures) if not _only_defines(tree) else ():
        for node in closure.definition.walk():
            if isinstance(node, Assign) and node.outer and (root := _root(node.target)):
                _forget(state, closure.environment.owner(root), root, Unknown(line))
    _forget_surroundings(calls, state, line)
    tags = {tag for call in calls for tag, _ in call.arguments if tag}
    if (
        is_jittered
        or any(_may_draw(name, state) for name in called)
        or any(map(_draws, names | words | tags))
    ):
        state.random = None
        state.random_unknown_since = line


def forget_all(state: State, line: int) -> None:
    for name in [*state.globals.variables, *state.outside]:
        _forget(state, state.globals, name, Unknown(line, may_be_function=_is_closure(name, state)))
    state.all_unknown = Unknown(line, can_be_supplied=True)


def _forget(state: State, environment: Environment, name: str, unknown: Unknown) -> None:
    """The caller's value can stand for only one state of a variable."""
    is_fresh = name not in state.outside and not isinstance(environment.variables.get(name), Unknown)
    was_function = isinstance(environment.variables.get(name), Closure | Builtin)
    environment.variables[name] = unknown._replace(
        can_be_supplied=unknown.can_be_supplied and is_fresh,
        may_be_function=unknown.may_be_function or was_function,
    )


def _forget_unparsed(statement: Statement, state: State) -> None:
    """Without a tree, any name before the last arrow may have been assigned, or any at all after `->`."""
    tokens = list(scan(statement.text))
    arrows = [
        k
        for k, token in enumerate(tokens)
        if token.kind == "symbol" and token.text in ("<-", "<<-", "=", "->", "->>", "%<>%")
    ]
    is_rightward = any(tokens[index].text.startswith("->") for index in arrows)
    for token, following in zip(
        tokens if is_rightward else tokens[: max(arrows, default=0)],
        [*tokens[1:], tokens[0]] if tokens else [],
    ):
        if token.kind in ("name", "quoted") and following.text != "(":
            _forget(
                state,
                state.globals,
                token.text,
                Unknown(statement.line, may_be_function="function" in statement.text),
            )
    if any(token.kind == "name" and _draws(token.text) for token in tokens):
        state.random = None
        state.random_unknown_since = statement.line


def _forget_surroundings(calls: list[Call], state: State, line: int) -> None:
    """The effects on what is attached, and on the options."""
    for call in calls:
        first = call.arguments[0].value if call.arguments else None
        word = first.name if isinstance(first, Name) else first.value if isinstance(first, String) else ""
        if call.bare_function == "attach":
            state.attached.append(Layer(word, None, line))
        elif call.bare_function == "detach" and not word.startswith("package:"):
            state.attached = [Layer(layer.name, None, line) for layer in state.attached]
        elif call.bare_function == "options" and any(
            tag in _CHANGE_RESULTS and (tag or not isinstance(value, String)) for tag, value in call.arguments
        ):
            state.options_unknown_since = line


def _only_defines(tree: Node) -> bool:
    return isinstance(tree, Assign) and isinstance(tree.value, Lambda)


def _run_now(tree: Node) -> Iterator[Node]:
    return iter(()) if _only_defines(tree) else tree.walk()


def _assigned(tree: Node) -> Iterator[tuple[str, Node | None]]:
    """Each variable of the page's that `tree` assigns, with its new value if all of it is replaced."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, Lambda) or (isinstance(node, Call) and node.bare_function in _OWN_SCOPE):
            pending += node.children()[:1] if isinstance(node, Call) and node.bare_function != "local" else ()
            continue
        if isinstance(node, Assign) and (name := _root(node.target)):
            yield name, node.value if node is tree and isinstance(node.target, Name | String) else None
        elif isinstance(node, For):
            yield node.variable, None
        elif isinstance(node, Index) and any(
            isinstance(one, Call) and one.function == ":=" for one in node.children()
        ):
            yield _root(node) or "", None
        elif isinstance(node, Call) and (
            node.bare_function in _CHANGE_ARGUMENTS or _assigns_by_literal(node)
        ):
            targets = [one for tag, one in node.arguments if tag is None][
                : 1 if node.bare_function == "assign" else None
            ]
            whole = String("") if node.bare_function == "data" else None
            yield from ((name, whole) for name in map(_root, targets) if name)
        pending += node.children()


def _assigns_by_literal(call: Call) -> bool:
    return (
        call.bare_function == "assign"
        and bool(call.arguments)
        and isinstance(call.arguments[0].value, String)
    )


def _root(target: Node) -> str | None:
    """The variable in the target of an assignment: `d`, in `names(d)[i]`."""
    while isinstance(target, Member | Index | Call) and target.children():
        target = target.children()[0]
    return target.name if isinstance(target, Name) else target.value if isinstance(target, String) else None


def _reachable(tree: Node, state: State) -> list[Closure]:
    """The page's functions that `tree` mentions, those that they mention, and so on."""
    found: dict[int, Closure | RList] = {}
    pending: list[object] = [Closure(Lambda((), tree), state.globals)] if not _only_defines(tree) else []
    while pending:
        if not isinstance(value := pending.pop(), Closure | RList) or id(value) in found:
            continue
        found[id(value)] = value
        if isinstance(value, RList):
            pending += value.items
            continue
        for node in value.definition.walk():
            names = (
                [node.function, f"{node.function}<-"]
                if isinstance(node, Call)
                else node.operators
                if isinstance(node, Chain)
                else [_root(node) or ""] * isinstance(node, Name | String)
            )
            pending += (value.environment.owner(name).variables.get(name) for name in names)
    return [one for one in found.values() if isinstance(one, Closure)][1:]


def _is_closure(name: str, state: State) -> bool:
    return isinstance(state.globals.variables.get(name), Closure)


def _draws(name: str) -> bool:
    """Whether the function of this name is known to draw random numbers."""
    return (
        name in _DRAW
        or refusals.reason_against(name) == refusals.RANDOM
        or (name in TABLE and TABLE[name].effect == "random")
    )


def _may_draw(name: str, state: State) -> bool:
    if _draws(name):
        return True
    if verb_named(name) is not None:
        return refusals.takes_seed(name)
    is_known = (
        name in TABLE
        or refusals.reason_against(name)
        or name.startswith(_NEVER_DRAW)
        or name in ("Error", "mcp")
    )
    return not (is_known or _is_closure(name, state))
