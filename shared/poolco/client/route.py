"""Makes one definition of a route a plain method of `Client` and a coroutine of `AsyncClient`."""

from collections.abc import Callable, Coroutine
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from poolco.client.conversation import Conversation

if TYPE_CHECKING:
    from poolco.client.clients import AsyncClient, Client

P = ParamSpec("P")
T = TypeVar("T")


class route(Generic[P, T]):  # noqa: N801
    def __init__(self, converse: Callable[Concatenate[Any, P], Conversation[T]]) -> None:
        @wraps(converse)
        def method(client: Any, /, *args: P.args, **kwargs: P.kwargs) -> Any:
            return client._hold(converse(client, *args, **kwargs))

        self._method = method

    @overload
    def __get__(self, client: "Client", owner: type) -> Callable[P, T]: ...
    @overload
    def __get__(self, client: "AsyncClient", owner: type) -> Callable[P, Coroutine[Any, Any, T]]: ...
    @overload
    def __get__(self, client: object, owner: type) -> Callable[..., Any]: ...
    def __get__(self, client: object, owner: type) -> Callable[..., Any]:
        return self._method.__get__(client, owner)
