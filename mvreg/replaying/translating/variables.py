"""The script's variables, and the call to `evaluate` that hands them back to R."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

from mvreg.expressions.functions.table import TABLE
from mvreg.language.deparse import deparse
from mvreg.language.program import Assign, For, If, Lambda, While
from mvreg.language.tree import Call, Chain, Index, Name, Node, String
from mvreg.replaying.conversion import to_python
from mvreg.replaying.environments import Closure
from mvreg.replaying.python_text import FACTORS, FOLDER, STREAM, call_text, literal, mapped, python_name
from mvreg.replaying.state import TEXT_AS_FACTORS, Layer, Record, State
from mvreg.replaying.translating.expr import Expr, of_type
from mvreg.replaying.translating.seen import Seen, seen_of
from mvreg.replaying.verb_arguments import verb_named

FUNCTIONS = ("Closure", "Builtin")
_LONGEST_ENV = 75  # that stands on one line, after R's text of several
_MOST_LABELS = 30  # that are written out
_READ_NAMES = {"names", "rownames", "colnames", "dimnames", "row.names", "which", "which.max", "which.min"}
_READ_FILES = {"load", "data", "file.exists"}


class Variables:
    def __init__(self, state: State) -> None:
        self._state = state
        self._words: dict[str | Layer, str] = {}
        self.taken: set[str] = set()  # the values of `_words`
        self.bound: dict[str | Layer, Expr] = {}
        self.outside: set[str] = set()  # those that are only loaded, and so come after an attached frame
        self.has_stream = False

    def bind(self, name: str | Layer, value: Expr) -> str:
        """Note that a name or an attached frame now holds `value`, and give its word, which no other has."""
        if name not in self._words:
            word = python_name(name if isinstance(name, str) else "attached")
            while word in self.taken:
                word += "_"
            self._words[name] = word
            self.taken.add(word)
        self.bound[name] = replace(value, text=self._words[name])
        return self._words[name]

    def removed(self) -> list[str]:
        """Forget the variables that the page has removed, and give their words."""
        kept = self._state.globals.variables.keys() | self.outside
        names = [name for name in self.bound if isinstance(name, str) and name not in kept]
        for name in names:
            self._state.outside.pop(name, None)  # a data set that it hid must be loaded again
        return [self.bound.pop(name).text for name in names]

    def find(self, name: str) -> Expr | None:
        """What `name` meant as the statement began."""
        layer = next((one for one in reversed(self._state.attached) if name in (one.variables or {})), None)
        if layer is None or layer not in self.bound or (name in self.bound and name not in self.outside):
            return self.bound.get(name)
        frame = self.bound[layer]
        if frame.form == "frame":
            return frame.column(name)
        part, env = literal(f"attached${deparse(Name(name))}"), mapped({"attached": frame})
        return of_type(call_text("evaluate", part, env=env), seen_of((layer.variables or {})[name]))

    def numbered_rows(self) -> set[object]:
        """The `rows` of the data frames that have no row names, and so are indexed from 1."""
        frames = (one for one in self.bound.values() if one.form == "frame")
        return {one.rows for one in frames if one.seen.labels[0] is None}

    def evaluation(
        self, text: str, tree: Node, record: Record, results: Collection[Seen], data: Expr | None = None
    ) -> str:
        """The call to `evaluate` for R's `text`, whose `tree` gives `results` of these types."""
        nodes = self._reached(tree)
        read = self._read(nodes, record)
        needs_names = _needs_names(nodes, read, record, results)
        has_subscripts = any(isinstance(node, Index) for node in nodes)
        labels = partial(self._labels, read) if needs_names else None
        steps = [_restoring(name, one, labels, has_subscripts) for name, one in list(read.items())]
        if action := self._state.options.get("na.action"):
            steps.append(f"options(na.action = {literal(to_python(action))})")
        if any(one.form in ("frame", "opaque") for one in results):  # which may hold a frame that it read
            frames = [name for name, one in read.items() if one.form == "frame" and name in self.bound]
            self.bound |= {name: replace(self.bound[name], is_shared=True) for name in frames}
        # A column has labels in pandas, and no names in R.
        env = {name: (one if one.seen.is_named else one.unlabelled()).text for name, one in read.items()}
        env |= self._page_state(nodes, record)
        code, entries = _r_text("; ".join(filter(None, [*steps, text]))), mapped(env)
        if "\n" in code and len(entries) > _LONGEST_ENV:
            entries = "{\n" + "".join(f"    {literal(name)}: {one},\n" for name, one in env.items()) + "}"
        is_plain = all(source == python_name(name) for name, source in env.items())
        return call_text("evaluate", *filter(None, [code, data]), env=None if is_plain else entries)

    def _labels(self, read: dict[str, Expr], labels: Sequence[object] | None, size: str) -> str:
        """R's text for `labels`. Many are the data's, and come from a variable that is then `read` too."""
        if labels is None:
            return "NULL"
        words = [str(one) for one in labels]
        if len(words) <= _MOST_LABELS and not all(map(str.isdigit, words)):
            return f"c({', '.join(deparse(String(word)) for word in words)})"
        for name, one in self.bound.items():
            if not (isinstance(name, str) and one.is_labelled and self.find(name) is one):
                continue
            if one.seen.is_named and (rows := one.seen.labels[0]) is not None and [*map(str, rows)] == words:
                read[name] = one
                return f"{'names' if one.form == 'series' else 'rownames'}({deparse(Name(name))})"
        return f"seq_len({size})"

    def _reached(self, tree: Node) -> list[Node]:
        """The nodes of `tree`, and of the page's functions that it mentions, and of those that they do."""
        nodes = [] if isinstance(tree, Lambda) else list(tree.walk())
        met = set()
        for node in nodes:
            for name in _mentioned([node]):
                value = self._state.globals.variables.get(name)
                if isinstance(value, Closure) and name not in met:
                    met.add(name)
                    nodes += value.definition.walk()
        return nodes

    def _read(self, nodes: list[Node], record: Record) -> dict[str, Expr]:
        """The variables that the statement has read, or might with other data."""
        used = set(_mentioned([node for node in nodes if not isinstance(node, String)]))
        used -= {name for node in nodes if isinstance(node, Lambda) for name in _local_names(node)}
        if len(record.assigned) == 1 and not any(isinstance(node, If | For | While) for node in nodes):
            used -= record.assigned.keys()
        values = {node.name for node in nodes if isinstance(node, Name)}
        read = {}
        for name in _mentioned(nodes):
            found = self.find(name) if name in used or name in record.read else None
            if found and (name in values or name in record.read or found.kind in FUNCTIONS):
                read[name] = found
        return read

    def _page_state(self, nodes: list[Node], record: Record) -> dict[str, str]:
        """The entries of `env` for what the statement needs beside variables."""
        state, mentioned, env = self._state, _mentioned(nodes), {}
        effects = {TABLE[name].effect for name in mentioned if name in TABLE}
        has_package = any("::" in node.name for node in nodes if isinstance(node, Name))
        if "random" in effects and self.has_stream:
            env[STREAM] = "rng"
        if state.files is not None and ("file" in effects or has_package or _READ_FILES & set(mentioned)):
            env[FOLDER] = literal(str(state.files))
        if TEXT_AS_FACTORS in state.older_rules and any(TEXT_AS_FACTORS in one for one in record.notes):
            env[FACTORS] = "True"
        return env


def _local_names(function: Lambda) -> list[str]:
    inner = (one for one in function.body.walk() if isinstance(one, Assign) and not one.outer)
    targets = [one.target.name for one in inner if isinstance(one.target, Name)]
    return [*(name or "" for name, _ in function.parameters), *targets]


def _mentioned(nodes: list[Node]) -> list[str]:
    """The words that may stand for a variable or a function, once each and in their order."""
    words: list[str] = []
    for node in nodes:
        match node:
            case Name(word) | String(word):
                words.append(word)
            case Call(function):
                words += [node.bare_function, f"{function}<-"]
            case Chain(_, operators):
                words += operators
    return list(dict.fromkeys(words))


def _needs_names(nodes: list[Node], read: dict[str, Expr], record: Record, results: Collection[Seen]) -> bool:
    """Whether the statement may use or pass on the names of its variables' entries."""
    made = [record.types[id(node)] for node in nodes if isinstance(node, Call) and id(node) in record.types]
    texts = [Name(name) for name, one in read.items() if one.kind == "text"]
    subscripts = (part for node in nodes if isinstance(node, Index) for part in node.walk())
    return (
        not _READ_NAMES.isdisjoint(_mentioned(nodes))
        or any(one.is_named or one.form in ("opaque", "object") for one in results)
        or any(one.form in ("frame", "opaque", "object") for one in made)
        or any(isinstance(part, String) or part in texts for part in subscripts)
    )


def _restoring(name: str, x: Expr, labels: Callable[..., str] | None, has_subscripts: bool) -> str:
    """R's statement that gives a variable back what its form in Python lacks, or "" if it lacks nothing."""
    variable = deparse(Name(name))
    if x.seen.kind == "NoneType":
        return f"{variable} <- NULL"
    if x.seen.kind == "Builtin":
        return f"{variable} <- {deparse(Name((x.seen.labels[0] or [name])[0]))}"
    if x.seen.kind == "Closure" and (name in TABLE or verb_named(name) or name.startswith("%")):
        return f"{variable} <- {variable}"  # or R's own function of that name would come first
    if x.form == "formula":
        return f"{variable} <- as.formula({variable})"
    if x.seen.is_tibble and has_subscripts:
        return f"{variable} <- as_tibble({variable})"
    if not (labels and x.seen.is_named and x.form in ("scalar", "array", "matrix")):
        return ""
    if x.form != "matrix":
        return f"names({variable}) <- {labels(x.seen.labels[0], f'length({variable})')}"
    rows, columns = map(labels, x.seen.labels, (f"nrow({variable})", f"ncol({variable})"))
    return f"dimnames({variable}) <- list({rows}, {columns})"


def _r_text(text: str) -> str:
    """R's text as a string, which keeps its lines if it has several."""
    if "\n" not in text or not text.replace("\n", "").replace("\t", "").isprintable():
        return literal(text)
    lines = text.replace("\\", "\\\\").replace('"""', r"\"\"\"")
    return f'"""\n{lines}\n"""'
