"""R's random numbers in a page. The stream is known only from a `set.seed` on, until something is skipped."""

from __future__ import annotations

from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, doubles, integers, with_undefined
from mvreg.expressions.extraction import selection
from mvreg.expressions.functions.attributes import length_of
from mvreg.fitting.verbs import fit_of
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.results import result
from mvreg.replaying.state import ROUNDING_SAMPLE
from mvreg.replaying.verb_calls import model_of
from mvreg.resampling.r_random import RRandom, r_random
from mvreg.resampling.simulate import simulate


def _stream(given: Invocation) -> RRandom:
    state = given.state
    if state.random is None:
        line = state.random_unknown_since
        reason = "the page has not called set.seed" if line is None else f"line {line} may have drawn some"
        raise DataError(f"its random numbers are unknown, since {reason}")
    return state.random


def _set_kinds(given: Invocation) -> None:
    """A kind that mvreg lacks stays in force, through any `set.seed`, until the page sets it back."""
    others = given.state.other_generators
    for parameter, usual in (("kind", "Mersenne-Twister"), ("normal.kind", "Inversion")):
        if parameter in given:
            others.add(parameter)
            given.option(parameter, (usual, "default"))
            others.remove(parameter)
    if others:
        raise DataError("the page has chosen a generator that mvreg lacks")
    if "sample.kind" in given:
        given.state.sample_kind = given.option("sample.kind", ("Rejection", "Rounding", "default"))


@page_function("set.seed", "seed kind normal.kind sample.kind", effect="random", visible=False)
def _set_seed(given: Invocation) -> None:
    _set_kinds(given)
    given.state.random = r_random(int(given.number("seed")))


@page_function("RNGkind", "kind normal.kind sample.kind", effect="random", visible=False)
def _kind(given: Invocation) -> None:
    if not given.supplied:
        raise DataError("mvreg does not list the kinds")
    _set_kinds(given)
    if "kind" in given:  # R then draws a new seed
        given.state.random = None


@page_function("RNGversion", "vstr", effect="random", visible=False)
def _version(given: Invocation) -> None:
    version = tuple(map(int, given.string("vstr").split(".")[:2]))
    if version < (1, 7):
        raise DataError("mvreg has only the generator of R 1.7 and later")
    given.state.sample_kind = "Rounding" if version < (3, 6) else "Rejection"
    given.state.random = None


@page_function("runif", "n min max", effect="random")
@page_function("rnorm", "n mean sd", effect="random")
def _draw(given: Invocation) -> Array:
    n = given.count("n") if (length := length_of(given.value("n"))) == 1 else length
    given.budget.check(n)
    names = ("min", "max") if given.name == "runif" else ("mean", "sd")
    parameters = {name: given.array(name).flat for name in names if given.has(name)}
    return doubles(with_undefined(getattr(_stream(given), given.name)(n, **parameters)))


@page_function("sample", "x size replace prob", effect="random")
@page_function("sample.int", "n size replace prob", effect="random")
def _sample(given: Invocation) -> RValue:
    x = given.plain("x" if given.name == "sample" else "n")
    is_number = isinstance(x, Array) and x.mode in ("double", "integer") and len(x) == 1 and x.flat[0] >= 1
    n = float(x.flat[0]) if isinstance(x, Array) and is_number else length_of(x)
    if n % 1 or (given.name != "sample" and not is_number):
        raise DataError("mvreg needs a whole number to draw from")
    size = given.count("size", int(n))
    given.budget.check(size)
    # The arguments come first, since they may draw too.
    replace, prob = given.flag("replace"), given.array("prob").flat if "prob" in given else None
    stream, kind = _stream(given), given.state.sample_kind
    stream._is_rounding = given.state.follows(ROUNDING_SAMPLE) if kind is None else kind == "Rounding"
    drawn = integers(stream.sample(int(n), size, replace, prob))
    return drawn if is_number else selection(x, [drawn], given.budget)


@page_function("simulate", "object nsim seed", effect="random")
def _simulate(given: Invocation) -> RValue:
    """With a seed of its own, it leaves the page's stream as it was."""
    model = model_of(given.value("object"))
    n_sets = given.count("nsim", 1)
    if model is None or fit_of(model).n_responses > 1:
        raise DataError("it needs a model with one response")
    given.budget.check(fit_of(model).n, n_sets)
    rng = r_random(int(given.number("seed"))) if "seed" in given else _stream(given)
    return result(simulate(model, n_sets, rng))
