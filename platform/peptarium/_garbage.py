"""Tuning of Python's garbage collector, for the processes that are Peptarium's own."""

import atexit
import gc


def collect_rarely() -> None:
    # Readers make millions of objects and no cycles, so the usual collections find nothing.
    gc.set_threshold(100_000, 20, 20)
    # The last collection takes a quarter of a second, to free what the system frees anyway.
    atexit.register(gc.freeze)
