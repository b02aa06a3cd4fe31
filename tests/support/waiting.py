import time


def wait_until(condition, seconds=120):
    """Return the condition's first true value. A costly one is checked less often."""
    deadline = time.monotonic() + seconds
    while True:
        before = time.thread_time()
        if value := condition():
            return value
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(min(max(0.02, 20 * (time.thread_time() - before)), 0.5))
