"""Adds ecgviewer to a Linux desktop's menu and file types, for this user.

python packaging/desktop_entry.py [PROGRAM]    by default, the ecgviewer on the PATH
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def exec_argument(program: str) -> str:
    """Quoted as the Desktop Entry Specification asks, where a backslash is itself escaped."""
    escaped = re.sub(r'(["`$\\])', r"\\\1", program).replace("\\", "\\\\").replace("%", "%%")
    return f'"{escaped}"'


def main(arguments: list[str]) -> int:
    if (program := shutil.which(arguments[0] if arguments else "ecgviewer")) is None:
        print("ecgviewer: the program was not found; give its path", file=sys.stderr)
        return 1
    share = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    entry = (HERE / "ecgviewer.desktop").read_text("utf-8")
    contents = {
        "applications/ecgviewer.desktop": entry.replace(
            "Exec=ecgviewer", f"Exec={exec_argument(str(Path(program).absolute()))}"
        ),
        "icons/hicolor/scalable/apps/ecgviewer.svg": (HERE.parent / "resources/icon.svg").read_text("utf-8"),
        "mime/packages/ecgviewer.xml": (HERE / "ecgviewer-types.xml").read_text("utf-8"),
    }
    for name, content in contents.items():
        (share / name).parent.mkdir(parents=True, exist_ok=True)
        (share / name).write_text(content, "utf-8")
        print(share / name)
    for tool, folder in [("update-mime-database", "mime"), ("update-desktop-database", "applications")]:
        if shutil.which(tool):
            subprocess.run([tool, share / folder], check=False)
    return 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
