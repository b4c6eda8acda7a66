"""Statements that are made for their effect: seeding, attaching, printing, drawing and changing a frame."""

from __future__ import annotations

from dataclasses import replace

from mvreg.language.program import Assign
from mvreg.language.tree import Call, Empty, Index, Keyword, Member, Name, Node, String
from mvreg.replaying.pictures.device import Withheld
from mvreg.replaying.python_text import call_text, literal
from mvreg.replaying.state import ROUNDING_SAMPLE, State
from mvreg.replaying.translating.expr import Expr, Untranslatable, require
from mvreg.replaying.translating.idioms import Page, Use, statement
from mvreg.replaying.translating.seen import Seen


@statement("set.seed", "seed")
def _set_seed(use: Use) -> str:
    seed = use.expr("seed").only("scalar")
    require(seed.kind in ("count", "int"))
    use.page.variables.has_stream = True
    return seeding(use.page.state, seed.text)


def seeding(state: State, seed: str) -> str:
    kind = state.sample_kind or ("Rounding" if ROUNDING_SAMPLE in state.older_rules else "Rejection")
    return "rng = " + call_text("r_random", seed, sample_kind=literal(kind) if kind == "Rounding" else None)


@statement("attach", "what warn.conflicts")
def _attach(use: Use) -> str:
    frame = use.page.value(use.node("what"))
    frame = frame.method("copy()") if frame.form == "frame" else frame
    return f"{use.page.variables.bind(use.page.state.attached[-1], frame)} = {frame}"


@statement("print", "x")
def _print(use: Use) -> str:
    use.page.shown = use.node("x")
    return printing(use.expr("x"))


def printing(x: Expr) -> str:
    """A list of NumPy's numbers would show the type of each."""
    return f"print({x.unlisted() if x.kind != 'text' and x.constant is None else x})"


@statement("cat", "... sep")
def _cat(use: Use) -> str:
    words = [use.page.expr(node).only("scalar") for node in use.unnamed()]
    separator, last = use.literal("sep"), words[-1]
    require(all(one.kind == "text" or one.has_numbers for one in words) and "\n" not in (separator or ""))
    digits = use.page.state.settings.digits
    texts = [f'format({one}, ".{digits}g")' if one.kind == "float" else one.text for one in words]
    end = None
    if last.constant == "\n" and separator is None:
        texts.pop()
    elif isinstance(last.constant, str) and last.constant.endswith("\n") and not last.text.isidentifier():
        texts[-1] = literal(last.constant[:-1])
    else:
        end = '""'
    return call_text("print", *texts, sep=None if separator is None else literal(separator), end=end)


def drawing(page: Page, tree: Node) -> list[str]:
    """The lines for one call that draws, which may stand in `with`, or be assigned if it has no value."""
    assigned = [page.state.globals.variables[name] for name in page.record.assigned]
    if isinstance(tree, Assign) and isinstance(tree.target, Name):
        require(len(assigned) == 1 and isinstance(assigned.pop(), Withheld))
        tree = tree.value
    require(not assigned and len(page.record.pictures) == 1)
    # An argument that was dropped may have drawn random numbers, by way of a function of the page's.
    functions = (node.function for node in tree.walk() if isinstance(node, Call))
    require(page.state.random is None or all(map(page.is_rs_own, functions)))
    frame = None
    if isinstance(tree, Call) and tree.bare_function == "with":
        use = Use(page, tree, "data expr")
        frame, tree = use.expr("data"), use.node("expr")
    (picture,) = page.record.pictures
    require(picture.call is tree)

    def spell(node: Node, data: Node | None) -> str:
        require(frame is None or data is None)
        within = frame if data is None else page.value(data)
        if within and within.form == "frame" and isinstance(node, Name) and node.name in within.seen.columns:
            return within.column(node.name).text
        return page.value(node, within).text

    return [step.text(spell) for step in picture.steps]


def replacement(page: Page, name: str, node: Assign, after: Seen) -> list[str]:
    """The lines that change a part of the frame `name`, which then has the type `after`.

    pandas changes a frame in place, where R makes a new one, so a frame that is shared is copied first.
    """
    frame = require(page.variables.find(name)).only("frame")
    require(after.form == "frame" and frame.text.isidentifier())
    if isinstance(node.target, Call):
        require(page.is_rs_own(f"{node.target.function}<-"))
        labels = page.expr(node.value).only("list")
        require(labels.kind == "text")
    match node.target:
        case Call("names" | "colnames", ((None, Name()),)):
            require(labels.length == after.shape[1])
            line = f"{frame}.columns = {labels}"
            kinds = dict(zip(after.columns, frame.seen.columns.values()))
        case Call("rownames" | "row.names", ((None, Name()),)):
            line = f"{frame}.index = {labels}"
            frame = replace(frame, rows=object(), numbering="as in R")
            kinds = dict(frame.seen.columns)
        case target if node.value == Keyword("NULL"):
            line = f"del {frame}[{literal(_column(target))}]"
            kinds = dict(frame.seen.columns)
            require(kinds.pop(_column(target), None))
        case target:
            require(not any(isinstance(one, Assign) for one in node.value.walk()))
            label, value = _column(target), page.value(node.value).on_rows_of(frame)
            line = f"{frame}[{literal(label)}] = {value}"
            frame = frame.with_column(label, value)
            kinds = dict(frame.seen.columns)
    is_shared = page.variables.bound[name].is_shared
    page.variables.bind(name, replace(frame, seen=after._replace(columns=kinds), is_shared=False))
    return [f"{frame} = {frame}.copy()", line] if is_shared else [line]


def _column(target: Node) -> str:
    match target:
        case Member(Name(), label) | Index(Name(), ((None, String(label)),)):
            return label
        case Index(Name(), ((None, Empty()), (None, String(label)))):
            return label
    raise Untranslatable
