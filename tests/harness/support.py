"""Seeds, long forms and waiting."""

import os
import random
import time

LONG = os.environ.get("TDDRM_LONG", "0") not in ("", "0")
SEED = int(os.environ.get("TDDRM_SEED") or (random.randrange(1, 2**31) if LONG else 1))

# In seconds. Only a failing test waits this long, so it is generous to a loaded machine.
TIMEOUT = 60

MIB = 1 << 20


def scaled(quick, long):
    """A count or a duration: one for every run, one for TDDRM_LONG=1."""
    return long if LONG else quick


def wait_until(condition, what=None, timeout=TIMEOUT):
    """Calls `condition` until it gives something true, and returns that."""
    deadline = time.monotonic() + timeout
    pause = 0.001
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what or condition.__name__}")
        time.sleep(pause)
        pause = min(2 * pause, 0.05)
    return result
