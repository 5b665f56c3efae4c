"""The cache holds code that we will run, so it is no good if anyone else could have written it."""

import os
import stat
from contextlib import suppress
from pathlib import Path

_OTHERS_MAY_ENTER = stat.S_IXGRP | stat.S_IXOTH


def doubt_about(folder: Path, *, with_files: bool) -> str | None:
    """Why a folder cannot be trusted, if it cannot. Windows has no such owners and modes to go by."""
    if not hasattr(os, "geteuid"):
        return None
    paths = [folder, *(folder.iterdir() if with_files else ())]
    is_open = folder.stat().st_mode & _OTHERS_MAY_ENTER
    for path in paths:
        with suppress(FileNotFoundError):  # another process has just renamed its temporary file
            status = path.stat()
            if status.st_uid != os.geteuid():
                return f"another user owns {path}"
            if (is_open or path == folder) and _others_can_write(status):
                return f"other users can write to {path}"
    return None


def make_private(folder: Path) -> None:
    """Make a folder, and its missing parents, for this user alone, whatever the umask."""
    if not folder.parent.exists():
        make_private(folder.parent)
    folder.mkdir(mode=0o700, exist_ok=True)


def _others_can_write(status: os.stat_result) -> bool:
    return bool(status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid)))


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of one, named after them, and let it write to all their files."""
    import grp
    import pwd

    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(number)
    except KeyError:
        return False
    is_named_so = user.pw_gid == number and user.pw_name == group.gr_name
    return is_named_so and number != 0 and set(group.gr_mem) <= {user.pw_name}  # containers put anyone in root's
