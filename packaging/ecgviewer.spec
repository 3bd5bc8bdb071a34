# A folder that runs without Python, in dist/ecgviewer:  pyinstaller packaging/ecgviewer.spec
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

root = Path(SPECPATH).parent
sources = [path.relative_to(root).with_suffix("") for path in (root / "ecgviewer").rglob("*.py")]
# Readers and methods are imported by name. Training the networks needs PyTorch, and stays out.
modules = [".".join(path.parts).removesuffix(".__init__") for path in sources if "networks" not in path.parts[:-1]]

analysis = Analysis(
    [str(root / "ecgviewer/__main__.py")],
    pathex=[str(root)],
    hiddenimports=modules,
    datas=[
        (str(root / "docs"), "ecgviewer/docs"),
        (str(root / "resources"), "ecgviewer/resources"),
        *collect_data_files("sleepecg"),
        *copy_metadata("ecgviewer", recursive=True),
    ],
    excludes=["torch", "tkinter", "pytest", "IPython", "mne", "mypy", "OpenGL"],
    # numba's cache and ours both go by the source files.
    module_collection_mode={"ecgviewer": "py", "sleepecg": "py"},
)
archive = PYZ(analysis.pure)
programs = [EXE(archive, analysis.scripts, exclude_binaries=True, name="ecgviewer")]
if sys.platform == "win32":  # the same program without a console, for the Start menu
    programs.append(EXE(archive, analysis.scripts, exclude_binaries=True, name="ecgviewerw", console=False))
COLLECT(*programs, analysis.binaries, analysis.datas, name="ecgviewer")
