import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvreg import FormulaError
from mvreg.formulas.equations import parse_equations

NAMES = [
    *("(Intercept)", "a", "b", "ab", "a:b", "factor(cyl)6", "factor(cyl)6:wt", "I(x^2)", "poly(x, 2)1"),
    *(
        "townSt. Gallen",
        "townSt. Gallen - Nord",
        "dose-1",
        "dose-10",
        "age(0,5]",
        "k>=3",
        "`body mass`",
        "`2`",
    ),
]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


def read(texts, names=NAMES):
    return [
        ({names[place]: weight for place, weight in equation.weights.items()}, equation.constant)
        for equation in parse_equations(texts, names, "coefficient")
    ]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_as_printed_means_itself(name):
    assert read(name) == [({name: 1}, 0)]


@pytest.mark.parametrize(
    ("text", "weights", "constant"),
    [
        ("2*a - b = 1", {"a": 2, "b": -1}, 1),
        ("2a+.5 b==-1e3", {"a": 2, "b": 0.5}, -1000),
        ("a + 1 = b / 4 - 2", {"a": 1, "b": -0.25}, -3),
        ("(a + b)/2 - -ab", {"a": 0.5, "b": 0.5, "ab": 1}, 0),
        ("1/2 a = 3(b - 1)", {"a": 0.5, "b": -3}, -3),
        ("a + b - a", {"b": 1}, 0),
        ("0.1 a + 0.2 a + b = 0.3 a", {"b": 1}, 0),
        ("1e-30 a + b", {"a": 1e-30, "b": 1}, 0),
        ("townSt. Gallen - Nord - townSt. Gallen", {"townSt. Gallen - Nord": 1, "townSt. Gallen": -1}, 0),
        ("dose-1-dose-10-1", {"dose-1": 1, "dose-10": -1}, 1),
        ("intercept = body mass", {"(Intercept)": 1, "`body mass`": -1}, 0),
        ("poly(x,2)1 = `a`", {"poly(x, 2)1": 1, "a": -1}, 0),
        ("2 * `2` = 2", {"`2`": 2}, 2),
    ],
)
def test_an_equation_is_reduced_to_weights_and_a_constant(text, weights, constant):
    assert read(text) == [(weights, constant)]


def test_commas_lists_and_chains_give_several_equations_each_with_its_own_text():
    equations = parse_equations([" a = b = 1 , age(0,5]", "ab"], NAMES, "coefficient")
    assert [equation.text for equation in equations] == ["a = b", "b = 1", "age(0,5]", "ab"]
    assert read("a = b = 1") == [({"a": 1, "b": -1}, 0), ({"b": 1}, 1)]


def test_a_column_named_intercept_is_not_the_intercept():
    assert read("intercept", ["(Intercept)", "intercept"]) == [({"intercept": 1}, 0)]


def test_a_name_that_two_columns_share_is_refused():
    with pytest.raises(FormulaError, match="more than one coefficient is named 'f1'"):
        read("f1", ["f1", "f1"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "not linear") for text in ("a * b", "1 / a", "a^2", "a**2", "log(a)", "(a + 1) * (b + 1)")),
        ("a = a", "redundant"),
        ("a = a + 1", "contradictory"),
        ("a / 0", "divides by zero"),
        ("1e999 a", "too large"),
        ("a > 0", "with '='"),
        ("a b", "expected"),
        ("a = 1 000", "two numbers"),
        ("a = 1.2.3", "two numbers"),
        ("(a + b", "not closed"),
        ("a +", "should stand here"),
        ("", "should stand here"),
        ([], "no equation"),
        ("factor(cyl)8", r"Did you mean 'factor\(cyl\)6'"),
        ("qqq", "The names are"),
        pytest.param("(" * 5000 + "a" + ")" * 5000, "nested more than", id="deep"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(FormulaError, match=message):
        read(text)


def test_the_caret_stands_under_the_unknown_name():
    with pytest.raises(FormulaError) as caught:
        read("a + abb = 1")
    assert str(caught.value).splitlines()[1:] == ["    a + abb = 1", "        ^^^"]


@seeded
@given(
    st.dictionaries(st.sampled_from(NAMES), st.integers(-99, 99).filter(bool), min_size=1), st.integers(-9, 9)
)
def test_an_equation_that_is_written_out_reads_back(weights, constant):
    left = " ".join(f"{weight:+} * {name}" for name, weight in weights.items())
    assert read(f"{left} = {constant}") == [(weights, constant)]


@seeded
@given(st.lists(st.sampled_from([*NAMES, *"+-*/^=,()` .019e", "1e308"]), max_size=8).map("".join))
def test_any_text_gives_equations_or_a_formula_error(text):
    try:
        equations = read(text)
    except FormulaError:
        return
    assert all(weights and all(weights.values()) for weights, _ in equations)
