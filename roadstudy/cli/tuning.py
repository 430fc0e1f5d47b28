"""Settings of the process that make a run quicker. They are for the command line: a library should not impose them."""

import atexit
import contextlib
import gc
import os
import sys
import threading

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8
_MB = 1 << 20
_BLOCK_BYTES, _MOST_BLOCKS = 16 * _MB, 15


def tune_process() -> None:
    # Importing pandas makes some hundred thousand lasting objects, which the collector would scan again and again.
    gc.set_threshold(200_000, 30, 30)
    atexit.register(gc.freeze)
    # Jobs already use the cores, and our matrices are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if sys.platform == "linux":
        _keep_freed_memory()


def reserve_memory(size_bytes: int) -> None:
    """Have the system map the pages that a run will need, on the core that is idle while the libraries load."""
    blocks = min(size_bytes // _BLOCK_BYTES, _MOST_BLOCKS)
    if blocks and sys.platform == "linux":
        threading.Thread(target=_touch_and_free, args=(blocks,), daemon=True).start()


def _touch_and_free(blocks: int) -> None:
    import ctypes

    libc = ctypes.CDLL(None)
    libc.malloc.restype, libc.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
    addresses = list(filter(None, (libc.malloc(_BLOCK_BYTES) for _ in range(blocks))))
    for address in addresses:
        ctypes.memset(address, 0, _BLOCK_BYTES)
    for address in addresses:
        libc.free(address)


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
