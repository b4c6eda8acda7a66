"""The check that every public function makes of its keywords, and of text that is given for a flag."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from functools import wraps
from itertools import zip_longest
from typing import Any, TypeVar, cast

from mvreg.errors import KeywordError
from mvreg.name_hints import keyword_error
from mvreg.settings import flag, spelt_logical

Function = TypeVar("Function", bound=Callable[..., Any])
_FLAG = re.compile(r"bool( \| (None|Sequence\[bool\]|Mapping\[.*\]))*")  # no other text is meant


def checking_keywords(function: Function) -> Function:
    """Make `function` answer a keyword that it lacks with a hint at the one that was meant.

    Each argument that is annotated as a `bool` is also read by `flag`, so that "FALSE" is false.
    """
    parameters = inspect.signature(function).parameters.values()
    if any(one.kind is one.VAR_KEYWORD for one in parameters):
        return function
    by_keyword = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    known = [one.name for one in parameters if one.kind in by_keyword and one.name != "self"]
    flags = [one.name for one in parameters if _FLAG.fullmatch(str(one.annotation))]
    positional = [one.name for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        for name in kwargs:
            if name not in known:
                raise keyword_error(function.__name__, name, known)
        given = [*zip(positional, args), *kwargs.items()] if flags else []
        texts = {name: one for name, one in given if isinstance(one, str) and name in flags}
        if texts:
            named = zip_longest(positional[: len(args)], args)
            args = tuple(spelt_logical(one) if name in texts else one for name, one in named)
            kwargs = {name: spelt_logical(one) if name in texts else one for name, one in kwargs.items()}
        try:
            result = function(*args, **kwargs)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next is None:  # the arguments did not fit
                raise KeywordError(f"{error}.{_usage(function)}") from None
            raise
        for name, text in texts.items():  # only now, as the function may have a refusal of its own for text
            flag(name, text)
        return result

    return cast(Function, checked)


def _usage(function: Callable[..., Any]) -> str:
    """A sentence, with a space before it, that shows the function's first example; or nothing."""
    example = re.search(rf"(?m)>>> (?:\w+ = )?(.*\b{function.__name__}\(.*\))$", function.__doc__ or "")
    return f" For example: {example[1]}" if example else ""
