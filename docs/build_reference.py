"""Write reference.md from the signatures and docstrings of mvreg's public names."""

import inspect
import re
from functools import cached_property
from pathlib import Path

import mvreg

PAGE = Path(__file__).with_name("reference.md")
INTRODUCTION = """# Reference

These names are the public interface. `help(name)` shows each with an example. This page is written by
`python docs/build_reference.py`.
"""


def described(thing):
    """A docstring without its examples, with its parameters as a list."""
    text = re.split(r"\n*Examples\n-+\n", inspect.getdoc(thing))[0]
    prose, *sections = re.split(r"\n+(\w+)\n-+\n", text)
    lines = [prose]
    for title, body in zip(sections[::2], sections[1::2]):
        items = []
        for item in re.split(r"\n(?=\S)", body):
            head, _, about = item.partition("\n")
            name, _, kind = head.partition(" : ")
            lead = f"returns {name}" if title == "Returns" else f"`{name}`" + (f" ({kind})" if kind else "")
            items.append(f"- {lead}: {' '.join(about.split())}".removesuffix(": "))
        lines.append("\n".join(items))
    return "\n\n".join(lines)


def signature(function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    parameters = parameters[getattr(mvreg.LinearModel, function.__name__, None) is function :]  # a verb is shown as a method
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def entry(name, thing):
    is_plain = isinstance(thing, property | cached_property) or (
        inspect.isclass(thing) and thing is not mvreg.options
    )
    return f"### `{name}{'' if is_plain else signature(thing)}`\n\n{described(thing)}\n"


def members(cls):
    """What `cls` itself adds to the classes below it."""
    is_verb = (property, cached_property, type(entry))
    own = {name: one for name, one in vars(cls).items() if name[0] != "_" and isinstance(one, is_verb)}
    return {
        name: one for name, one in own.items() if not any(hasattr(base, name) for base in cls.__mro__[1:])
    }


def unnamed_results():
    """An example of each kind of result that has no public name, under the call that gives it."""
    fit = mvreg.lm("cbind(mpg, hp) ~ wt + am", mvreg.datasets.load("mtcars"))
    calls = [
        "qr()",
        "logLik()",
        "sscp()",
        "summary_aov()",
        "Anova()",
        "Anova().summary()",
        "linearHypothesis('wt')",
    ]
    calls += [
        "mtest()",
        "predict(interval='confidence')",
        "coef_region('wt').test([0, 0])",
        "boxcox()",
        "best_subsets()",
    ]
    results = {call: eval(f"fit.{call}", {"fit": fit}) for call in calls}
    results["ridge(...).summary()"] = mvreg.ridge("mpg ~ wt", mvreg.datasets.load("mtcars")).summary()
    return {re.sub(r"\([^)]*\)", "()", call): type(result) for call, result in results.items()}


def page():
    verbs = members(mvreg.LinearModel)
    others = {
        name: getattr(mvreg, name) for name in mvreg.__all__ if name not in verbs and name != "datasets"
    }
    errors = {
        name: one for name, one in others.items() if inspect.isclass(one) and issubclass(one, Exception)
    }
    classes = {name: one for name, one in others.items() if name[0].isupper() and name not in errors}
    functions = {name: one for name, one in others.items() if name not in errors | classes}
    functions |= {f"datasets.{name}": getattr(mvreg.datasets, name) for name in mvreg.datasets.__all__}
    parts = [INTRODUCTION, "## Functions\n", *(entry(*item) for item in functions.items())]
    parts += [
        "## Verbs\n",
        entry("LinearModel", classes.pop("LinearModel")),
        *(entry(*item) for item in verbs.items()),
    ]
    parts += [
        "## Results\n",
        "Every result, and every model, has `export`.\n",
        entry("export", mvreg.Table.export),
    ]
    for name, cls in (classes | unnamed_results()).items():
        parts += [entry(name, cls), *("#" + entry(f".{member}", one) for member, one in members(cls).items())]
    return "\n".join([*parts, "## Errors\n", *(entry(*item) for item in errors.items())])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
