"""Progress bars on standard error. They show only on a terminal, and vanish when they end."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

Advance = Callable[[int], None]

_QUIET_SECONDS = 0.5  # a transfer that ends sooner shows no bar
_display: ContextVar[Progress | None] = ContextVar("display", default=None)


class Activity:
    """One bar. Without a total it only shows that work is going on."""

    def __init__(self, display: Progress, description: str, total: int | None) -> None:
        self._display = display
        self._task = display.add_task(description, total=total)

    def start(self, description: str, total: int | None = None) -> None:
        """Go on to the next step of the work."""
        self.end()
        self._task = self._display.add_task(description, total=total)

    def advance(self, amount: int) -> None:
        self._display.advance(self._task, amount)

    def end(self) -> None:
        self._display.remove_task(self._task)


@contextmanager
def activity(description: str, total: int | None = None) -> Iterator[Activity]:
    """A bar for the time of a `with` block. One inside another gets a line below it."""
    with ExitStack() as stack:
        if (display := _display.get()) is None:
            display = stack.enter_context(_new_display())
            stack.callback(_display.reset, _display.set(display))
        bar = Activity(display, description, total)
        stack.callback(bar.end)
        yield bar


@contextmanager
def transfer(description: str, total: int | None) -> Iterator[Advance]:
    """Yields a function that counts what has moved. A bar appears if the transfer is long."""
    start, done = time.monotonic(), 0
    bar: Activity | None = None
    with ExitStack() as stack:

        def advance(amount: int) -> None:
            nonlocal bar, done
            done += amount
            if bar is not None:
                bar.advance(amount)
            elif time.monotonic() - start > _QUIET_SECONDS:
                bar = stack.enter_context(activity(description, total))
                bar.advance(done)

        yield advance


def _new_display() -> Progress:
    return Progress(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
