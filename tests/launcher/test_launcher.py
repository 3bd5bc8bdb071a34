import ast
import importlib
import io
import re
import subprocess
import sys
from pathlib import Path

import pytest

from ecgviewer.ui import display, qt_needs

FOLDER = Path(__file__).parents[2] / "packaging"


@pytest.fixture
def launch(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("launch")


@pytest.fixture
def commands(monkeypatch):
    """What would have been run."""
    ran = []

    def run(command, **_):
        ran.append([str(part) for part in command])
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(subprocess, "run", run)
    return ran


def test_it_uses_only_the_standard_library():
    for path in [*FOLDER.glob("*.py"), Path(qt_needs.__file__)]:
        nodes = list(ast.walk(ast.parse(path.read_text())))
        names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        assert {name.partition(".")[0] for name in names if name != qt_needs.__name__} <= {
            *sys.stdlib_module_names,
            "system_packages",
        }


@pytest.mark.parametrize(
    ("user", "answer", "prefix"), [(0, None, []), (1000, "y\n", ["sudo"]), (1000, "\n", None), (1000, None, None)]
)
def test_missing_libraries_are_installed_as_root_and_offered_otherwise(
    launch, commands, monkeypatch, user, answer, prefix
):
    system, said, keyboard = launch.system_packages, [], io.StringIO(answer)
    keyboard.isatty = lambda: answer is not None
    monkeypatch.setattr(
        qt_needs, "is_present", lambda need: need not in ("libEGL.so.1", "libxcb-cursor.so.0", qt_needs.FONT)
    )
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    monkeypatch.setattr("os.geteuid", lambda: user, raising=False)
    monkeypatch.setattr("sys.stdin", keyboard)
    install = "apt-get install -y -qq --no-install-recommends fonts-dejavu-core libegl1 libxcb-cursor0"
    assert system.provide_qt_needs(said.append, on_screen=True) == (prefix is not None)
    assert install in said[-1]
    assert commands[-1:] == ([] if prefix is None else [prefix + install.split()])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these libraries")
def test_the_installed_program_names_a_missing_library_and_its_command(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display, "has_screen", lambda: True)
    monkeypatch.setattr(qt_needs, "is_present", lambda need: need != "libxcb-icccm.so.4")
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    message = display.display_problem(needs_screen=True)
    assert "lacks libxcb-icccm.so.4" in message and message.endswith("--no-install-recommends libxcb-icccm4")
    assert display.display_problem(needs_screen=False) is None


def test_a_second_run_installs_nothing(launch, commands, tmp_path):
    python, fresh = launch.prepare_environment(tmp_path, with_tests=True)
    assert fresh
    assert ".[test]" in commands[-1]
    python.parent.mkdir()
    python.touch()
    commands.clear()
    assert launch.prepare_environment(tmp_path, with_tests=False) == (python, False)
    assert commands == []


def test_without_a_display_the_demo_becomes_a_picture(launch, commands, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(launch, "prepare_environment", lambda *_: (Path("python"), False))
    monkeypatch.setattr(launch, "has_display", lambda _: False)
    monkeypatch.setattr(qt_needs, "is_present", lambda _: True)
    assert launch.main([]) == 0
    assert commands[-1][-3:] == ["--demo", "--screenshot", str(tmp_path / "ecgviewer-demo.png")]
    assert "no display" in capsys.readouterr().err


def test_the_desktop_entry_names_the_program_and_knows_its_types(tmp_path):
    program = tmp_path / "my apps" / "ecgviewer"
    program.parent.mkdir()
    program.touch(0o755)
    script = Path(__file__).parents[2] / "packaging/desktop_entry.py"
    subprocess.run([sys.executable, script, program], env={"XDG_DATA_HOME": str(tmp_path), "PATH": ""}, check=True)
    entry, types = (
        (tmp_path / name).read_text() for name in ("applications/ecgviewer.desktop", "mime/packages/ecgviewer.xml")
    )
    assert f'Exec="{program}" %f' in entry
    assert set(re.findall(r"application/x-[\w-]+", entry)) == set(re.findall(r"application/x-[\w-]+", types))
