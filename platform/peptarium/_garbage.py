"""Tuning of Python's garbage collector, for the processes that are Peptarium's own."""

import gc


def collect_rarely() -> None:
    """Readers make millions of objects and no cycles. By default, a fifth of the time goes here."""
    gc.set_threshold(100_000, 20, 20)
