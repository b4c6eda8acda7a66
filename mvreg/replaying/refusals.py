"""What a transcript may hold that mvreg does not run, and the reason that is given for it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from mvreg.errors import MvregError
from mvreg.transcripts.syntax import Statement

GRAPHICS = "it draws a picture."
RANDOM = "it uses random numbers, and R's are not NumPy's."
OTHER_MODEL = "it uses another kind of model or test."
_BY_FUNCTION = {
    GRAPHICS: """
        par lines points curve hist boxplot barplot legend text mtext title axis grid layout matplot
        matlines qqnorm qqline termplot coplot interaction.plot scatterplot scatterplotMatrix boxcox
        ggplot qplot segments arrows identify image contour persp stripchart dotchart rug dev.new dev.off
        pdf png
    """,
    RANDOM: """
        set.seed sample jitter rnorm runif rbinom rt rchisq rexp rpois rgamma rbeta rf mvrnorm rmvnorm
        boot
    """,
    "it reaches a file or a process.": """
        read.csv read.csv2 read.table read.delim read_csv read_excel read.dta read_sav read_dta fread
        readRDS readLines scan load source write.csv write.table save saveRDS sink setwd getwd file url
        download.file system system2 install.packages read_table biglm
    """,
    OTHER_MODEL: """
        glm glm.nb lmer glmer lme gls nls nlme loess lowess gam rlm lqs rq glmnet cv.glmnet lm.ridge
        regsubsets polr multinom coxph arima prcomp princomp lda t.test chisq.test cor.test
    """,
    "it uses dplyr.": """
        mutate filter select arrange summarise summarize group_by rename pivot_longer pivot_wider
    """,
}
_REASONS = {name: reason for reason, names in _BY_FUNCTION.items() for name in names.split()}
_BY_TOKEN = {
    **dict.fromkeys(("for", "while", "repeat"), "it is a loop."),
    **dict.fromkeys(("function", "\\"), "it defines a function."),
    **dict.fromkeys(("%>%", "|>", "%<>%"), "it uses a pipe, as dplyr does."),
    "if": "it depends on a condition.",
    "{": "it has a block of statements.",
    "?": "it asks for help.",
    "@": "it takes a slot of an S4 object.",
}


def check_syntax(statement: Statement) -> None:
    if not statement.is_whole:
        raise MvregError("the statement is not finished.")
    for token in statement.tokens:
        if token.text in _BY_TOKEN:
            raise MvregError(_BY_TOKEN[token.text])


def check_function(name: str, verb: Callable[..., Any] | None) -> None:
    """Refuse a function that is known not to be run. A verb's signature shows if it draws or is random."""
    parameters = () if verb is None else inspect.signature(verb).parameters
    reason = GRAPHICS if "figsize" in parameters else RANDOM if "seed" in parameters else _REASONS.get(name)
    if reason:
        raise MvregError(reason)
