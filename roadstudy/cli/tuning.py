"""Settings of the process that make a run quicker. They are for the command line: a library should not impose them."""

import atexit
import contextlib
import gc
import os
import sys

from roadstudy.pipelines.processes import collect_garbage_seldom

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8
_MB = 1 << 20


def tune_process() -> None:
    collect_garbage_seldom()
    atexit.register(gc.freeze)
    # Jobs already use the cores, and our matrices are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if sys.platform == "linux":
        _keep_freed_memory()


def _keep_freed_memory() -> None:
    """By default glibc returns each large array to the system, and pays for its pages again with the next one."""
    import ctypes

    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with contextlib.suppress(OSError, AttributeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_THRESHOLD, 32 * _MB)
        set_option(_M_TRIM_THRESHOLD, 512 * _MB)
        set_option(_M_TOP_PAD, 64 * _MB)
        set_option(_M_ARENA_MAX, 1)
