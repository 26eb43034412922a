from datetime import timedelta

FIRST_RETRY = timedelta(seconds=30)
LONGEST_RETRY = timedelta(minutes=10)


def wait_after(failures: int) -> timedelta:
    """30 seconds after the first, and twice as long after each one more, up to ten minutes."""
    return min(FIRST_RETRY * 2 ** min(failures - 1, 10), LONGEST_RETRY)
