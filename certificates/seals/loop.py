"""Calls the asynchronous libraries from ordinary code."""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def _complete(coroutine: Coroutine[Any, Any, T]) -> T:
    # Unlike asyncio.run, this does not wait for a name look-up that has outlasted its time limit.
    loop = asyncio.new_event_loop()
    try:
        return loop.run_until_complete(coroutine)
    finally:
        loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()


def run(coroutine: Coroutine[Any, Any, T]) -> T:
    """In a thread of its own if the caller's already has an event loop."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        has_loop = False
    else:
        has_loop = True
    if not has_loop:
        return _complete(coroutine)
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_complete, coroutine).result()
