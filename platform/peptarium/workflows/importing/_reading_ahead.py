"""Reading an import's later files on other cores while the earlier ones are stored.

Each reader is a process that writes its parts to a nameless temporary file, so a killed import
leaves nothing behind. Storing stays in one transaction, in the usual order.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple, Self

from peptarium._garbage import collect_rarely
from peptarium.workflows._lifeline import child_command, exit_with_parent
from peptarium.workflows.importing._input_files import FoundFile
from peptarium.workflows.importing._reading import Part, read_parts

# A smaller file is read in less time than a process takes to start.
LEAST_BYTES = 20_000_000
_MOST_READERS = 8


class _Reader(NamedTuple):
    process: subprocess.Popen[bytes]
    spool: IO[bytes]

    def close(self) -> None:
        with self.process, self.spool:
            self.process.kill()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class ReadingAhead:
    """`files` are in the order in which their parts will be asked for."""

    def __init__(self, files: Sequence[FoundFile]) -> None:
        large = [file for file in files if file.checksums.content_size >= LEAST_BYTES]
        self._most_readers = min(usable_cores(), _MOST_READERS)
        # The first is read here, since there is nothing to store until it is.
        self._waiting = deque(large[1:] if self._most_readers > 1 else ())
        self._readers: dict[Path, _Reader] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for reader in self._readers.values():
            reader.close()

    def _start_readers(self) -> None:
        while self._waiting and len(self._readers) < self._most_readers:
            file, spool = self._waiting.popleft(), tempfile.TemporaryFile()  # noqa: SIM115
            process = subprocess.Popen(
                child_command(__name__),
                stdin=subprocess.PIPE,
                stdout=spool,
                stderr=subprocess.DEVNULL,
            )
            self._readers[file.path] = _Reader(process, spool)
            assert process.stdin is not None
            pickle.dump(file, process.stdin)
            process.stdin.flush()

    def parts(self, file: FoundFile, on_progress: Callable[[int], None]) -> Iterator[Part]:
        self._start_readers()
        reader = self._readers.get(file.path)
        if reader is None or reader.process.wait() != 0:
            # Whatever stopped a reader, be it bad input or a full disk, is met or avoided here.
            yield from read_parts(file.format, replace(file.source(), on_progress=on_progress))
        else:
            yield from _spooled(
                reader.spool, lambda share: on_progress(int(share * file.size_bytes))
            )
        if reader is not None:
            self._readers.pop(file.path).close()


def _spooled(spool: IO[bytes], on_share: Callable[[float], None]) -> Iterator[Part]:
    size = spool.seek(0, os.SEEK_END)
    spool.seek(0)
    while spool.tell() < size:
        yield pickle.load(spool)
        on_share(spool.tell() / size)


def _read_to_standard_output() -> None:
    file: FoundFile = pickle.load(sys.stdin.buffer)
    exit_with_parent()
    collect_rarely()
    for part in read_parts(file.format, file.source()):
        pickle.dump(part, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    _read_to_standard_output()
