import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvreg import FormulaError
from mvreg.formulas.terms import Formula
from mvreg.language.deparse import deparse, wrap
from mvreg.language.parser import parse
from mvreg.language.tree import Brackets, Chain, Unary

LEAVES = st.sampled_from(
    ["x", "a.b", "`a b`", "`it\\`s`", "2", "0.5", "1e+05", "3L", '"s\\"t"', "TRUE", "d$x", "größe"]
)
OPERATORS = st.sampled_from(["+", "-", "*", "/", "^", ":", "%%", "%/%", "%in%", "&", "|"])
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, OPERATORS, inner),
        st.builds("(({}) > ({}))".format, inner, inner),
        st.builds("{} {}".format, st.sampled_from("-!+"), inner),
        st.builds("({})".format, inner),
        st.builds("{}[{}, ]".format, inner, inner),
        st.builds("{}[[{}]]$z".format, inner, inner),
        st.builds("f({}, name = {})".format, inner, inner),
    ),
    max_leaves=12,
)


def bracketed(node):
    if isinstance(node, Chain):
        text = bracketed(node.operands[0])
        for operator, operand in node.links():
            text = f"({text} {operator} {bracketed(operand)})"
        return text
    if isinstance(node, Unary):
        return f"({node.operator}{bracketed(node.operand)})"
    return bracketed(node.inner) if isinstance(node, Brackets) else deparse(node)


@given(EXPRESSIONS)
def test_parsing_what_was_deparsed_gives_the_same_tree(text):
    tree = parse(text)
    assert parse(deparse(tree)) == tree
    assert parse("\n".join(wrap(tree, 20))) == tree


@given(
    st.one_of(st.text(), st.text("xy~+-*/:^()%in`'\",.=01 $!|e\\L"), st.builds("y ~ {}".format, EXPRESSIONS))
)
def test_any_text_gives_a_formula_or_a_formula_error(text):
    try:
        formula = Formula.parse(text)
        terms = formula.expanded.terms
    except FormulaError as error:
        assert str(error)
    else:
        assert Formula.parse(str(formula)).expanded.terms == terms


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("-x^2", "(-(x ^ 2))"),
        ("2^-x*3", "((2 ^ (-x)) * 3)"),
        ("a^b^c", "(a ^ (b ^ c))"),
        ("-1:3", "((-1) : 3)"),
        ("a - b - c", "((a - b) - c)"),
        ("a * b %% c:d", "(a * (b %% (c : d)))"),
        ("!a == b & c | d", "(((!(a == b)) & c) | d)"),
        ("x**2", "(x ^ 2)"),
        ("-x[1]^d$y[[2]]", "(-(x[1] ^ d$y[[2]]))"),
        ("f(m)$a[,b[1]]", "f(m)$a[, b[1]]"),
        ("x[1,,drop=FALSE][]", "x[1, , drop = FALSE][]"),
    ],
)
def test_operators_bind_as_in_r(text, meaning):
    assert bracketed(parse(text)) == meaning


@pytest.mark.parametrize(
    ("text", "reason", "marked"),
    [
        ("y ~ (a + b", "not closed", "("),
        ("y ~ a bb", "operator missing", "bb"),
        ("y ~ a + * b", "unexpected", "*"),
        ("y ~ a[[1]", "not closed", "[["),
        ("y ~ a[1)", "unexpected", ")"),
        ("y ~ a + 25", "only 0 and 1", "25"),
        ("y ~ I(a<-1)", "assigns", "<-"),
        ("y ~ factor(“a”)", "curly", "“"),
        ("y ~ a^b", "power", "b"),
    ],
)
def test_an_error_has_carets_under_its_cause(text, reason, marked):
    with pytest.raises(FormulaError, match=reason) as caught:
        _ = Formula.parse(text).expanded
    *_, line, carets = str(caught.value).splitlines()
    assert "".join(character for character, caret in zip(line, carets) if caret == "^") == marked


@pytest.mark.parametrize(
    ("right", "limit"),
    [
        ("(" * 101 + "x" + ")" * 101, "100 deep"),
        ("-" * 5000 + "x", "too deeply"),
        ("x" + "[1]" * 5000, "too deeply"),
        ("x + " * 60_000 + "x", "200,000"),
        (" * ".join(f"x{place}" for place in range(40)), "10,000 terms"),
        (f"({' + '.join(f'x{place}' for place in range(200))})^9", "10,000 terms"),
    ],
    ids=["brackets", "signs", "indices", "length", "product", "power"],
)
def test_a_formula_past_a_limit_is_refused(right, limit):
    with pytest.raises(FormulaError, match=limit):
        _ = Formula.parse(f"y ~ {right}").expanded


def test_formulas_within_the_limits_expand():
    names = [f"x{place}" for place in range(5000)]
    assert Formula.parse("y ~ " + " + ".join(names)).expanded.terms == tuple((name,) for name in names)
    assert len(Formula.parse(f"y ~ ({' + '.join(names[:13])})^13").expanded.terms) == 2**13 - 1
    assert len(Formula.parse(f"y ~ ({' + '.join(names[:140])})^2").expanded.terms) == 140 * 141 // 2
