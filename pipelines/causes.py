"""What an error of the system means for the user."""

import errno
import os

_IN_USE = "Another program, such as Excel, a sync tool or a virus scanner, has the file open. Close it"
_REMEDIES = {
    errno.ENOSPC: "Check the disk's free space",
    errno.EDQUOT: "Check your quota and the disk's free space",
    errno.EFBIG: "Check the disk's free space and its limit on a file's size",
    errno.EBUSY: _IN_USE,
    errno.EACCES: "Check the file's permissions, and that no other program has it open",
    errno.EPERM: "Check the file's permissions",
    errno.EROFS: "The disk is read-only. Make it writable",
    errno.ENAMETOOLONG: "The path is too long. Shorten it",
    errno.EIO: "Check the disk, or the connection to its share",
}
_WINDOWS_REMEDIES = {32: _IN_USE, 33: _IN_USE, 112: _REMEDIES[errno.ENOSPC], 206: _REMEDIES[errno.ENAMETOOLONG]}


def remedy_for(error: OSError | MemoryError) -> str:
    """Empty if the error's own words are all that is known. DuckDB and Arrow give the cause only as text."""
    if isinstance(error, MemoryError):
        return "Close other programs, or split the largest upload."
    for number, remedy in _WINDOWS_REMEDIES.items():
        if f"[WinError {number}]" in str(error):
            return f"{remedy}."
    for number, remedy in _REMEDIES.items():
        if error.errno == number or os.strerror(number) in str(error):
            return f"{remedy}."
    return ""
