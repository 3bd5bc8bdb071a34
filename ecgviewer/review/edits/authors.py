"""Who is making the edits."""

import getpass
import os
import sys
from functools import cache

from ecgviewer.records.patient import LONGEST_NAME


def current_author() -> str:
    """Return the name in `ECGVIEWER_AUTHOR`, or else that of the account under which the program runs."""
    return printable_name(os.environ.get("ECGVIEWER_AUTHOR", ""))[:LONGEST_NAME] or _account_name()


def printable_name(name: str) -> str:
    """Return a name on one line, without what cannot be printed."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


@cache
def _account_name() -> str:
    try:
        login, full_name = getpass.getuser(), ""
        if sys.platform != "win32":
            import pwd

            full_name = pwd.getpwuid(os.getuid()).pw_gecos.partition(",")[0]
    except (OSError, KeyError, ImportError):  # an account without an entry, as in some containers
        return "unknown"
    return printable_name(full_name or login)[:LONGEST_NAME]
