"""Runs one function on many inputs: here, in other processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from pebble import ProcessExpired, ProcessPool
from tqdm import tqdm

from cabinpulse.app.entry_point import explain
from cabinpulse.errors import InputError, RunError

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_CONNECT_S, _WORKERS_S = 10, 60
_CRASH = "Its process crashed or ran out of memory. Check the file, or lower --jobs."
_BAR = "{percentage:3.0f}% |{bar}| {n:.1f} of {total} {unit}, {remaining} left"

Progress = Callable[[float], None]
"""Takes the share of one job that is done."""


@dataclass(frozen=True)
class Workers:
    count: int | None = None  # None is one for each core
    scheduler: str | None = None


@dataclass(frozen=True)
class Outcome(Generic[_Out]):
    value: _Out | None
    error: str | None = None
    warnings: tuple[str, ...] = ()


@contextmanager
def progress_bar(bar_format: str) -> Iterator[Progress]:
    """For a single job. It shows only on a terminal."""
    with tqdm(total=1, bar_format=bar_format, leave=False, disable=None) as bar:

        def advance(share: float) -> None:
            bar.update(min(share, 1) - bar.n)

        yield advance


def run_jobs(
    job: Callable[[_In, Progress], _Out], inputs: Sequence[_In], workers: Workers, unit: str
) -> list[Outcome[_Out]]:
    """In the inputs' order. A job that fails does not stop the others."""
    count = min(workers.count or os.cpu_count() or 1, len(inputs))
    outcomes: dict[int, Outcome[_Out]] = {}
    with tqdm(total=len(inputs), unit=unit, bar_format=_BAR, leave=False, disable=None) as bar:

        def advance(share: float) -> None:
            bar.update(len(outcomes) + share - bar.n)

        if workers.scheduler:
            finished = _on_cluster(job, inputs, workers.scheduler)
        elif len(inputs) > 1:
            finished = _in_processes(job, inputs, count)
        else:
            finished = ((n, _attempt(job, item, advance)) for n, item in enumerate(inputs))
        try:
            for index, outcome in finished:
                outcomes[index] = outcome
                advance(0)
        except KeyboardInterrupt:
            raise RunError(f"Stopped after {len(outcomes)} of {len(inputs)} {unit}.") from None
        finally:
            finished.close()
    return [outcomes[index] for index in range(len(inputs))]


class _Collector(logging.Handler):
    """Keeps this thread's warnings. A Dask worker runs jobs side by side."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self._thread = threading.get_ident()

    def ignores(self, record: logging.LogRecord) -> bool:
        return record.thread != self._thread or record.levelno < logging.WARNING

    def emit(self, record: logging.LogRecord) -> None:
        if not self.ignores(record):
            self.lines.append(record.getMessage())


@contextmanager
def _warnings_collected() -> Iterator[list[str]]:
    """They are not printed now, but later, beside the job's name."""
    collector = _Collector()
    with ExitStack() as undo:
        for logger in map(logging.getLogger, ("cabinpulse", "cabinlab")):
            for printer in [h for h in logger.handlers if not isinstance(h, _Collector)]:
                printer.addFilter(collector.ignores)
                undo.callback(printer.removeFilter, collector.ignores)
            logger.addHandler(collector)
            undo.callback(logger.removeHandler, collector)
        yield collector.lines


def _attempt(
    job: Callable[[_In, Progress], _Out], item: _In, progress: Progress = lambda _: None
) -> Outcome[_Out]:
    with _warnings_collected() as lines:
        try:
            return Outcome(job(item, progress), None, tuple(lines))
        except Exception as error:
            return Outcome(None, explain(error), tuple(lines))


def _in_processes(
    job: Callable[[_In, Progress], _Out], inputs: Sequence[_In], count: int
) -> Generator[tuple[int, Outcome[_Out]], None, None]:
    """Pebble replaces a worker that crashes. Its workers ignore Ctrl-C, and are ended from here."""
    pool: Any = ProcessPool(count, context=multiprocessing.get_context("spawn"))
    try:
        futures = {pool.schedule(_attempt, (job, item)): n for n, item in enumerate(inputs)}
        for future in as_completed(futures):
            has_crashed = isinstance(future.exception(), ProcessExpired | BrokenExecutor)
            yield futures[future], Outcome(None, _CRASH) if has_crashed else future.result()
    finally:
        pool.stop()
        pool.join()


def _on_cluster(
    job: Callable[[_In, Progress], _Out], inputs: Sequence[_In], address: str
) -> Generator[tuple[int, Outcome[_Out]], None, None]:
    if not find_spec("distributed"):
        raise InputError('--scheduler needs Dask. In the checkout: pip install ".[lab,cluster]"')
    import distributed

    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise RunError(
            f"No Dask scheduler answers at {address}. Start one, and give it as tcp://host:port."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKERS_S)
        except TimeoutError:
            raise RunError(f"The scheduler has no worker. Run `dask worker {address}`.") from None
        futures = {client.submit(_attempt, job, x, pure=False): n for n, x in enumerate(inputs)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome(None, _CRASH)
            except Exception as error:
                outcome = Outcome(None, f"A worker failed: {error}. Install cabinlab on each.")
            yield futures[future], outcome
