"""Remembering, in this process, what is costly to compute from results that never change."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, Self, TypeVar

import sqlalchemy as sa

from peptarium.store._rows import Row

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_Reader = Callable[Concatenate[sa.Connection, _Arguments], _Value]

_forgetters: list[Callable[[], None]] = []


class Stamp(NamedTuple):
    """Names a result for good. Its id alone does not: a restore can give that to another."""

    id: int
    created_at: datetime

    @classmethod
    def of(cls, result: Row) -> Self:
        return cls(result.id, result.created_at)


@dataclass(frozen=True)
class _Caller:
    """Carries a connection through the cache, in whose key only its archive counts."""

    engine: sa.Engine
    connection: sa.Connection = field(compare=False)


def remembered(most: int) -> Callable[[_Reader[_Arguments, _Value]], _Reader[_Arguments, _Value]]:
    """Keep the `most` latest answers of a function of a connection and hashable arguments.

    The arguments must hold all that the answer depends on, with each result named by its `Stamp`
    or its `Cut`. Check access and the bin before the call. Threads share an answer, so nobody may
    change it.
    """

    def decorate(read: _Reader[_Arguments, _Value]) -> _Reader[_Arguments, _Value]:
        @lru_cache(most)
        def answer(caller: _Caller, /, *arguments: Any, **named: Any) -> _Value:
            return read(caller.connection, *arguments, **named)

        _forgetters.append(answer.cache_clear)

        @wraps(read)
        def ask(connection: sa.Connection, /, *arguments: Any, **named: Any) -> _Value:
            return answer(_Caller(connection.engine, connection), *arguments, **named)

        return ask

    return decorate


def forget_all() -> None:
    """For measuring what a first view costs."""
    for forget in _forgetters:
        forget()
