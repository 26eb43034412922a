"""The feeds that can be loaded, and what stores each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from clearing import registry
from clearing.operations.loading.versions import Loading
from clearing.reading.layout import Feed


@dataclass(frozen=True)
class Store:
    feed: Feed
    save: Callable[[Loading], None]


# In the order of registration, which is that of their dependencies.
stores = cast("dict[str, Store]", registry.named_feeds)


def register_feed(feed: Feed, save: Callable[[Loading], None]) -> None:
    stores[feed.name] = Store(feed, save)


def all_feeds() -> list[Feed]:
    return [store.feed for store in stores.values()]
