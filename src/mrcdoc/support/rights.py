"""Pass a file's access list and extended attributes on to the file that will replace it."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

_LINUX_LISTS = ("system.posix_acl_access", "system.nfs4_acl")
_COPYFILE_ACL, _COPYFILE_XATTR = 1, 4  # From macOS's copyfile.h.
_DACL = 4  # Windows's DACL_SECURITY_INFORMATION.
_LONGEST_DESCRIPTOR_BYTES = 1 << 17


def access_lists(path: Path) -> dict[str, bytes]:
    """As Linux shows them, among the extended attributes. Elsewhere none are seen."""
    with suppress(OSError, AttributeError):
        return {
            name: os.getxattr(path, name) for name in os.listxattr(path) if name in _LINUX_LISTS
        }
    return {}


def copy_rights(source: Path, target: Path) -> None:
    """What `shutil.copystat` leaves out. Raises OSError if that is not allowed."""
    {"darwin": _on_macos, "win32": _on_windows}.get(sys.platform, _on_linux)(source, target)


def _on_linux(source: Path, target: Path) -> None:
    """In place of any list that `target` has from its folder."""
    wanted, own = access_lists(source), access_lists(target)
    for name in own.keys() - wanted.keys():
        os.removexattr(target, name)
    for name, entries in wanted.items() - own.items():
        os.setxattr(target, name, entries)


def _on_macos(source: Path, target: Path) -> None:
    """Python has no call for its attributes, which hold the Finder's tags and comments."""
    copyfile = ctypes.CDLL(None, use_errno=True).copyfile
    if copyfile(os.fsencode(source), os.fsencode(target), None, _COPYFILE_ACL | _COPYFILE_XATTR):
        raise OSError(number := ctypes.get_errno(), os.strerror(number))


def _on_windows(source: Path, target: Path) -> None:
    if sys.platform == "win32":
        security, needed = ctypes.WinDLL("advapi32", use_last_error=True), ctypes.c_ulong()
        descriptor = ctypes.create_string_buffer(_LONGEST_DESCRIPTOR_BYTES)
        room = len(descriptor), ctypes.byref(needed)
        # A drive without access lists, such as a FAT one, has none to keep.
        has_list = security.GetFileSecurityW(str(source), _DACL, descriptor, *room)
        if has_list and not security.SetFileSecurityW(str(target), _DACL, descriptor):
            raise ctypes.WinError(ctypes.get_last_error())
