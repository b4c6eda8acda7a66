"""What a page may hold that mvreg does not run, and the reason that is given for it."""

from __future__ import annotations

import re
from collections.abc import Container

from mvreg.errors import MvregError
from mvreg.expressions.functions.table import TABLE
from mvreg.language.program import Assign
from mvreg.language.tree import Call, Name
from mvreg.replaying.verb_arguments import signature_of, verb_named

GRAPHICS = "it draws a kind of picture that mvreg lacks."
RANDOM = "it draws random numbers that mvreg cannot reproduce."
FILE = "it reaches a file or a process."
OTHER_MODEL = "it uses another kind of model or test."
EIGENVECTOR_SIGNS = "the sign of an eigenvector is arbitrary"

_READERS = """
    read.csv read.csv2 read.table read.delim read_csv read_tsv read_table read_delim read_excel read.dta
    read.spss read_sav read_dta fread readRDS
"""
_BY_FUNCTION = {
    GRAPHICS: """
        curve barplot text mtext title axis grid layout matplot box matlines termplot coplot scatterplot
        scatterplotMatrix polygon ggplot qplot ggpairs autoplot segments arrows identify image contour persp
        stripchart dotchart rug dev.new dev.off pdf png
    """,
    RANDOM: """
        set.seed sample jitter rnorm runif rbinom rt rchisq rexp rpois rgamma rbeta rf mvrnorm rmvnorm boot
        rlnorm rlogis rweibull rcauchy rgeom rnbinom rhyper rmultinom sample.int
    """,
    FILE: f"""
        {_READERS} readLines scan load source write.csv write.table save saveRDS sink setwd getwd file url
        download.file system system2 install.packages biglm
    """,
    OTHER_MODEL: """
        glm glm.nb lmer glmer lme gls nls nlme loess lowess gam rlm lqs rq glmnet cv.glmnet lm.ridge
        regsubsets polr multinom coxph arima prcomp princomp lda chisq.test kruskal.test wilcox.test
    """,
    "it asks for help.": "? help",
    "it takes a slot of an S4 object.": "@",
}
_REASONS = {name: reason for reason, names in _BY_FUNCTION.items() for name in names.split()}
# A function that dispatches on a class in R, so that a page's own method would change what it does.
_METHOD = re.compile(
    r"(print|summary|coef|predict|anova|residuals|fitted|confint|vcov|update|mean|median|t"
    r"|rev|sort|unique|head|format|AIC|logLik|drop1|Anova)"
    r"\.(default|lm|mlm|aov|anova|formula|data\.frame|factor|numeric|matrix|htest)"
)
_SYNTAX = "[ [[ $ [<- [[<- $<- ( { ! if for while <- = [.data.frame"  # R lets a page define these anew
# Packages whose function of a name that mvreg knows is another function.
_OTHER_MEANINGS = ("MASS::select", "stats::filter", "car::recode", "stats::lag", "plyr::")


def generic_of(name: str) -> str | None:
    """The function for which one of this name would be a method: `summary`, for `summary.lm`."""
    return method[1] if (method := _METHOD.fullmatch(name)) else None


def read_into(node: Assign) -> str | None:
    """The variable, if this assigns to one what it reads from a file."""
    call = node.value
    if not isinstance(call, Call) or not isinstance(node.target, Name) or "text" in dict(call.arguments):
        return None
    name = call.bare_function
    reaches_file = name != "load" and name in TABLE and TABLE[name].effect == "file"
    return node.target.name if reaches_file or name in _READERS.split() else None


def is_standard(reason: str) -> bool:
    """Whether this is the reason for a whole kind of function."""
    return reason in _BY_FUNCTION


def reason_against(name: str) -> str | None:
    """Why a function that mvreg lacks is not run, if it is one that is known."""
    return _REASONS.get(name)


def takes_seed(name: str) -> bool:
    """Whether this is a public function that draws random numbers, and not as R does."""
    verb = None if name in TABLE else verb_named(name)
    return verb is not None and "seed" in signature_of(verb).names


def check_syntax(variables: Container[str]) -> None:
    """Refuse to go on where the page has given a sign of R's grammar another meaning."""
    for name in filter(variables.__contains__, _SYNTAX.split()):
        raise MvregError(f"the page defines its own `{name}`.")


def check_function(name: str) -> None:
    """Refuse a function that mvreg does not run."""
    bare = name.rpartition(":")[2]
    if name.startswith(_OTHER_MEANINGS):
        raise MvregError(f"mvreg has no function {name}().")
    if bare in TABLE:
        return
    if bare in _REASONS or takes_seed(bare):
        raise MvregError(_REASONS.get(bare, RANDOM))
    if verb_named(bare) is None:
        raise MvregError(f"mvreg has no function {bare}().")
