"""Long work in slices: a progress bar once it lasts, threads on request, and prompt interrupts."""

import contextlib
import contextvars
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TextIO, TypeVar

from tqdm import tqdm

_T = TypeVar("_T")
DELAY = 2.0  # seconds of work before a bar appears
_shown = contextvars.ContextVar("shown", default=True)  # False inside `silence`
# The bar without a total that surrounds the present work, if there is one.
_outer: contextvars.ContextVar[tqdm | None] = contextvars.ContextVar("outer", default=None)


def message_stream() -> TextIO:
    """Return standard error, or standard output in a notebook, which paints the former red."""
    return sys.stdout if _in_notebook() else sys.stderr


def _in_notebook() -> bool:
    """Say whether a Jupyter kernel is running. A script may merely have imported ipykernel."""
    kernelbase = sys.modules.get("ipykernel.kernelbase")
    return kernelbase is not None and kernelbase.Kernel.initialized()


@contextlib.contextmanager
def silence(quiet: bool = True) -> Iterator[None]:
    """Show no bar for work begun inside."""
    token = _shown.set(_shown.get() and not quiet)
    try:
        yield
    finally:
        _shown.reset(token)


@contextlib.contextmanager
def progress_bar(label: str, total: int | None, delay: float | None = None) -> Iterator[tqdm]:
    """Show a bar after `delay` seconds, and hide the bars of the work inside the block.

    Without a `total`, it shows each stage of `batches` inside, with the time since the start.
    """
    stream, in_notebook = message_stream(), _in_notebook()
    watched = in_notebook or (stream is not None and stream.isatty())
    bar = tqdm(
        desc=label,
        total=total or 0,
        delay=DELAY if delay is None else delay,
        leave=False,
        file=stream,
        disable=not (_shown.get() and watched),
        miniters=1,
        bar_format=None if total else label + ", {desc}: {percentage:3.0f}%|{bar}| {elapsed}",
    )
    token = _outer.set(bar if total is None else _outer.get())
    try:
        with bar, silence():
            yield bar
    finally:
        _outer.reset(token)


def batches(
    work: Callable[[slice], _T], count: int, size: int, label: str, threads: int = 1
) -> list[_T]:
    """Call `work` on consecutive slices of range(count), `size` long, and return the results.

    An interrupt takes effect between slices. The progress shows under the `label`, in the bar of
    the surrounding work if that has one.
    """
    slices = [slice(k, min(k + size, count)) for k in range(0, count, size)]
    results = []
    with contextlib.ExitStack() as stack:
        bar, run = _outer.get(), map
        if bar is not None:
            bar.set_description_str(label, refresh=False)
            bar.total = len(slices)
            bar.update(-bar.n)  # `reset` would also start the clock again.
        elif len(slices) > 1:
            bar = stack.enter_context(progress_bar(label, len(slices)))
        if threads > 1 and len(slices) > 1:
            pool = ThreadPoolExecutor(threads)
            stack.callback(pool.shutdown, cancel_futures=True)
            run = pool.map  # type: ignore[assignment]
        for result in run(work, slices):
            results.append(result)
            if bar is not None:
                bar.update()
    return results
