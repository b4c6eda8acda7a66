"""The script for a page: its idioms against the interpreter, on the page's data and on others."""

import random
import re

import numpy as np
import pandas as pd
import pytest

import mvreg
from mvreg import replay
from tests.replaying import random_programs
from tests.replaying.scripts import differences, run

pytestmark = pytest.mark.filterwarnings("ignore::mvreg.errors.MvregWarning")  # for the log of a negative
START = "m <- lm(y ~ x + g, d); u <- d$x; t3 <- c(3, 1.5, 2); n <- nrow(d); M <- matrix(c(4, 1, 2, 3), 2)\n"
IDIOMS = """
    2 * 3 - -1; (1 + 2) * 3 / 4; -2^2; (-2)^2; 2^-1; 2^0.5; n^0.5; 7 %/% 2; -7 %% 3; 1e6 + pi
    10 - (3 - 1); d$x + d$y; d$k / 2; d$k^12; d$k^-1; d$k %/% 2; d$big * d$big; d$x - rev(d$y)
    u * 1:n; t3 / t3[2]; 10:1; log(d$x); log(d$x, 2); sqrt(abs(d$y)); ceiling(d$x); round(d$x)
    pmax(d$x, 2); cumsum(d$x); diff(d$y); mean(d$x); mean(d$x, na.rm = TRUE); sd(u); var(t3)
    median(d$k); sum(d$k); max(u, na.rm = TRUE); range(u); cor(d$x, d$y); cov(t3, rev(t3))
    var(d[c("x", "y")]); quantile(t3, 0.3); sort(u, decreasing = TRUE); unique(d$k); c(1, NA, 3)
    c(a = 1, b = n); c(t3, u, 1); rep(1:2, each = 2, times = 3); rep(c("a", "b"), c(2, 1))
    numeric(3); seq(0, 1, by = 0.1); seq(2, 11, by = 3); seq(0, n, length.out = 4); seq_len(n)
    length(u); dim(d); ncol(d); d$x > 2; d$s != "b"; !(d$x <= d$y); sum(d$x > 2)
    mean(d$g == "lo", na.rm = TRUE); is.na(u); d$k %in% c(1, 4); ifelse(d$x > 2, d$y, 0)
    ifelse(d$x > 2 | d$k == 1, "a", "b"); ifelse(t3 > 2, 1, -1); which(d$k != 1); factor(d$k)
    factor(d$s, levels = c("b", "a")); factor(t3, labels = c("p", "q", "r")); as.numeric(d$g)
    factor(rep(c("b", "a"), 2)); nlevels(d$g); as.numeric(d$x > 2); qt(c(0.025, 0.975), n - 2)
    pnorm(u, 1, 2); pf(3, 2, n, lower.tail = FALSE); qchisq(0.1, 3); dnorm(t3, sd = 2); u[2]; u[n]
    u[2:4]; u[-1]; u[-c(2, 3)]; t3[c(3, 1)]; u[!is.na(d$y)]; t3[-2]; head(u, 2); tail(t3, 2); M[3]
    d[2, ]; d[-(1:2), ]; d[, 2]; d[, -1]; d[2:3, c("x", "g")]; d[["k"]]; d[3, "x"]; d[1:2]
    d[which(d$k != 1), ]; coef(m)[2]; coef(m)["x"]; coef(summary(m))[2, 2]
    coef(summary(m))[, "Estimate"]; vcov(m)["x", 2]; m$df.res; confint(m)[2, ]; summary(m)$sigma
    sum(resid(m)^2); fitted(m) + resid(m); anova(m)$F; sqrt(diag(vcov(m))); t(M); M %*% M
    M %*% c(1, 2); t(t3) %*% t3; solve(M); solve(M, 1:2); crossprod(M); det(M); diag(2); M * c(1, 2)
    M[1, ]; M[, 2]; M[1 + 1, 2]; matrix(1:6, 2, byrow = TRUE); matrix(0, 2, n); cbind(1, d$x, d$k)
    rbind(t3, 1); as.matrix(d[1:2]); colMeans(d[1:2]); rowSums(M); as.vector(M); vcov(m) * 2
    data.frame(a = t3, b = 1); data.frame(u, w = rev(d$y)); subset(d, x > 2 & s != "a", c(x, g))
    na.omit(d); subset(d, !(k == 1 | y < 3), select = -s); transform(d, x = x * 2, z = x)
    with(d, x * k); names(d); head(d, 3)
    d %>% filter(k != 1, x > 1) %>% mutate(z = x / k, w = z - mean(z)) %>% select(z, w)
    d |> pull(x); d %>% arrange(g, desc(x)) %>% rename(X = x); d %>% summarise(a = mean(x), n = n())
    d %>% drop_na(); d %>% group_by(g) %>% summarise(a = mean(x), b = sd(y, na.rm = TRUE), n = n())
    d %>% lm(y ~ x, data = .); lm(d$y ~ d$x); lm(d$y ~ d[, 1])
    lm(y ~ x, d, weights = k, subset = k > 1); update(m, . ~ . - g)
    predict(m, data.frame(x = 1:2, g = "lo")); t.test(d$x, rev(d$y), paired = TRUE)$p.value
    list(a = n)$a; datasets::cars$dist; lm(y ~ g, d, contrasts = list(g = "contr.sum"))
    lm(as.formula("y ~ x"), d); count(d, g, k); as_factor(d$k); t(model.matrix(m)) %*% (model.matrix(m) / 2)
"""
PROGRAMS = {
    "columns": "d$z <- log(d$x); d[['w']] <- rev(d$y); d$k <- NULL\n"
    "names(d) <- c('a','b','c','d','e','f','g')",
    "copies": "e <- d; e$x <- 0; f <- head(e); f$y <- 1; L <- list(a = t3); x <- d$x; a <- lm(d$y ~ d$k)\n"
    "d$x <- d$x + 1; d$k <- 0; b <- fitted(m); h <- resid(a)\n"
    "rownames(f) <- c('a', 'b', 'c', 'd', 'e', 'f')",
    "variables in a formula": "y.1 <- rev(d$y); a <- lm(y.1 ~ u); b <- lm(x ~ y.1, d); f <- y ~ x\n"
    "e <- lm(f, d)",
    "attached": "attach(d); a <- lm(y ~ x); d$x <- 0; b <- mean(x); x <- 1; e <- x\nrm(x); f <- x; detach(d)",
    "data sets": "cars$dist <- 0; rm(cars); a <- cars$dist\n"
    "e <- data.frame(cars = 1:2); attach(e); b <- cars",
    "draws": "set.seed(1); a <- rnorm(3, 5); b <- runif(2) + rnorm(2); e <- sample(n); f <- sample(t3, 2)",
    "names": "np <- 1; len <- 2; l <- 3; lambda <- np + len + l; summary <- length(t3) * sqrt(lambda)",
}
MIXED = {
    "recycling": "a <- u * c(1, -1); b <- M + 1:4; d$z <- 1:2",
    "missing rows": "a <- d[d$x > 2, ]; b <- u[u > 2]; e <- t3[5]; f <- 1 / 0\nh <- (-8)^(1 / 3); k <- t3[0]",
    "omissions": "a <- t3[-(-1)]; b <- rep(1, colSums(data.frame(t3))[1])",
    "text levels": "a <- factor(c('b', 'C', 'a')); b <- factor(d$s); e <- arrange(d, s)\n"
    "f <- factor(d$k) == '1'; h <- factor(c(1, Inf)) == 'Inf'",
    "stream": "set.seed(2); a <- rnorm(2); for (i in 1:2) b <- runif(1)\n"
    "e <- rnorm(1); h <- ifelse(rnorm(n) > u, 1, 0)\n"
    "f <- function() { set.seed(3); runif(1) }; j <- f(); k <- sample(5)",
    "first seed": "for (i in 1:2) set.seed(i); a <- rnorm(1)\n"
    "RNGkind(sample.kind = 'Rounding'); b <- sample(9)",
    "options": "options(contrasts = c('contr.sum', 'contr.poly'), na.action = 'na.exclude')\n"
    "a <- lm(y ~ g, d); b <- sapply(1, function(i) coef(lm(y ~ g, d))[[2]]); e <- mean(resid(a))",
    "attached": "attach(d); f <- function() sum(k); a <- f(); d$k <- 0; b <- f()",
    "lost names": "b <- coef(m)[2]; a <- names(b); V <- solve(vcov(m)); e <- V['x', 'x']; f <- names(u)",
    "richer values": "g <- d$g; contrasts(g) <- contr.sum(3); a <- lm(d$y ~ g); G <- group_by(d, g)\n"
    "b <- summarise(G, z = max(k)); Q <- qr(M); e <- qr.R(Q); s <- as_tibble(d); f <- dim(s[, 1][, 1])",
    "odd values": "a <- NULL; for (i in 1:2) a <- c(a, i); f <- mean; b <- f(t3)\nh <- y ~ x; e <- class(h)",
    "aliases": "e <- identity(d); d$x <- 0; e$y <- 0; W <- vcov(m) * 2; a <- W[2]; b <- apply(W, 1, sum)",
    "integers with gaps": "e <- identity(data.frame(k = c(1L, NA, 3L))); a <- ifelse(e$k > 2, 1, 0)\n"
    "b <- mean(e[, 1]); j <- c(1L, NA) + 1L; h <- t3[which(e$k > 0)]",
    "large, gaps": "a <- cumsum((1:60000)^3 * 10); b <- d$big * 90000 * 90000; e <- cor(cbind(u, d$y))",
    "near levels": "a <- factor(c(.1 + .2, .3)); b <- factor(c(.3, .7), levels = seq(0, 1, .1))",
    "names on the way": "Z <- cbind(a = t3, b = 1:3); e <- data.frame(Z)$a\n"
    "p <- predict(m, data.frame(x = 1:2, g = 'lo')); f <- p['2']; `__builtins__` <- 1; h <- length(u)",
    "branches": "a <- 1; b <- 2; if (any(is.na(u))) a <- b else e <- 0; e <- a",
    "own functions": "mean <- function(x) 0; a <- mean(u); `+` <- function(p, q) 1; b <- 2 + 3",
}


def data(seed, *, has_gaps):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "x": rng.uniform(0.5, 5, 12),
            "y": rng.normal(3, 2, 12),
            "k": rng.permutation([1, 2, 3, 40] * 3),
            "g": pd.Categorical(rng.permutation(["lo", "mid", "Hi"] * 4), ["lo", "mid", "Hi"]),
            "s": rng.permutation(["a", "b", "C"] * 4),
            "big": rng.integers(10**10, 10**11, 12),
        },
        rng.permutation(12) + 1 if has_gaps else range(1, 13),
    )
    for name in "xykgs" * has_gaps:
        frame[name] = frame[name].mask(np.arange(12) == rng.integers(12))
    return frame


def check(page, seed=0):
    """The script for one data frame gives the replay's variables, on that frame and on another."""
    result = replay(page, env={"d": data(seed, has_gaps=False)})
    other = replay(page, env={"d": data(seed + 1, has_gaps=True)})
    for wanted, frame in ((result, data(seed, has_gaps=False)), (other, data(seed + 1, has_gaps=True))):
        if list(wanted["verdict"]) == list(result["verdict"]):
            with mvreg.options():
                assert not differences(wanted.names, run(result.script, d=frame)[0]), result.script
    return result, other


@pytest.mark.parametrize("line", IDIOMS.strip().splitlines(), ids=lambda line: line.strip()[:20])
def test_an_idiom_is_exact_and_has_no_r_in_quotes(line):
    page = "\n".join(f"v{index} <- {one}" for index, one in enumerate(line.strip().split("; ")))
    for result in check(START + page):
        assert set(result["verdict"]) == {"ran"} and "evaluate" not in result.script, result


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_is_exact_and_has_no_r_in_quotes(name):
    for result in check(START + PROGRAMS[name]):
        assert set(result["verdict"]) == {"ran"} and "evaluate" not in result.script, result


@pytest.mark.parametrize("name", MIXED)
def test_state_passes_between_python_and_quoted_r(name):
    for result in check(START + MIXED[name]):
        assert set(result["verdict"]) == {"ran"}, result


def test_a_frame_with_nullable_types_or_repeated_labels_gives_the_same():
    gaps = data(0, has_gaps=True)
    for frame in (gaps.convert_dtypes(), gaps.set_axis([1, 2] * 6)):
        result = replay("a <- ifelse(d$x > 2, 1, 0); b <- d[-2, ]$y", env={"d": frame})
        assert len(result.names) == 2 and not differences(result.names, run(result.script, d=frame)[0])


def test_a_level_is_matched_by_rs_spelling_where_the_categories_are_truths():
    frame = pd.DataFrame({"g": pd.Categorical([True, False, True])})
    result = replay("a <- sum(d$g == 'TRUE')", env={"d": frame})
    assert result.names["a"] == run(result.script, d=frame)[0]["a"] == 2


def test_a_frame_that_is_indexed_from_0_has_rs_row_names_in_the_script():
    frame = data(0, has_gaps=True).reset_index(drop=True)
    result = replay("r <- resid(lm(y ~ x, d)); a <- d[names(which.max(r)), 'y']", env={"d": frame})
    assert not differences(result.names, run(result.script, d=frame)[0]) and frame.index[0] == 0


GRAMMAR = {
    "one": (
        "2; 0.5; -1; n; t3[2]; u[3]; coef(m)[2]",
        """mean(<all>); sd(<all>, na.rm = TRUE); (<one> - <one>); max(<all>); sum(<test>)
        (<one> / <one>); (<one>^2); nrow(<frame>); sum(<frame>$k); sigma(lm(y ~ x, <frame>))""",
    ),
    "all": (
        "d$x; d$k; u; d[, 2]; (1:n)",
        """(<all> + <all>); (<all> * <one>); (<one> / <all>); (<all>^3); -<all>; rev(<all>); log(<all>)
        cumsum(<all>); ifelse(<test>, <all>, <one>); (<all> %% 3); pmin(<all>, <all>); (<test> * 2)
        (<all> - c(1, 2)); rank(<all>); c(<all>[-1], <one>)""",
    ),
    "test": (
        "(d$g == 'lo'); is.na(u); (d$s != 'a')",
        """(<all> > <one>); (<all> != <all>); (<test> & <test>); (<test> | <test>); (!<test>)
        is.na(<all>); (<all> %in% 1:3); rev(<test>)""",
    ),
    "frame": (
        "d",
        """subset(d, <test>); d[<test>, ]; d[which(<test>), ]; <frame>[-1, ]; na.omit(<frame>)
        head(<frame>, 9); filter(<frame>, x < <one> | k != 2)
        mutate(<frame>, x = x * k, z = x > mean(y)); arrange(<frame>, desc(k))
        transform(d, z = <all>); data.frame(x = <all>, y = <all>, k = d$k); as_tibble(<frame>)""",
    ),
}
STEPS = "u <- <all>; d$x <- <all>; d$z <- <test>; v <- <one>; v <- <frame>; v <- <test>; v <- <all>[<test>]"
STEPS += "; v <- cbind(<all>, <one>); v <- <frame>$x; v <- sort(<all>); v <- crossprod(<all>)"


def filled(rng, form, depth):
    def choice(slot):
        atoms, forms = (re.split(r"; |\n +", part) for part in GRAMMAR[slot[1]])
        return filled(rng, rng.choice(forms), depth - 1) if rng.random() < depth / 2 else rng.choice(atoms)

    return re.sub(r"<([a-z]+)>", choice, form)


def program(seed):
    rng = random.Random(seed)
    steps = (filled(rng, rng.choice(STEPS.split("; ")), 3) for _ in range(6))
    return START + "\n".join(re.sub("^v", f"v{index}", step) for index, step in enumerate(steps))


@pytest.mark.parametrize("seed", range(30))
def test_a_random_program_holds_on_other_data(seed):
    check(program(seed), seed)


def of_all_kinds(seed):
    rng = random.Random(seed)
    steps = [f"v{index} <- {random_programs.expression(rng, 'any', rng.randint(2, 3))}" for index in range(8)]
    return "\n".join([random_programs.START, *steps, random_programs.case(rng).strip("{}")])


@pytest.mark.parametrize("seed", range(15))
def test_a_random_program_of_any_r_has_the_replays_variables(seed):
    result = replay(of_all_kinds(seed), env={})
    assert not differences(result.names, run(result.script)[0]), result.script
