"""The one exception."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


class FarmError(Exception):
    """The input was refused, or the work failed.

    Attributes:
        cause: What is wrong, and where.
        fix: What is likely to help, if anything is known.
        partial: What `exact` or `worst` had answered by then, if anything.
    """

    __module__ = "faultfarm"

    def __init__(
        self, cause: str, fix: str | None = None, partial: dict[str, Any] | None = None
    ) -> None:
        super().__init__(cause, fix)
        self.cause, self.fix, self.partial = cause, fix, partial

    def __str__(self) -> str:
        return self.cause if self.fix is None else f"{self.cause}\n  fix: {self.fix}"


def kind_of(value: object) -> str:
    return "None" if value is None else f"a value of type {type(value).__name__}"


def short_traceback(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Leaves this package's frames out of a traceback: they say nothing about the user's input."""

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        try:
            return function(*arguments, **keywords)
        except (FarmError, KeyboardInterrupt) as error:
            raise error.with_traceback(None) from None

    return call
