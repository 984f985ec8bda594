"""The sync and async clients. Each route is written once, as a conversation that either of them can hold."""

from poolco.client.clients import AsyncClient, Client

__all__ = ["AsyncClient", "Client"]
