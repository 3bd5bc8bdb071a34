import os

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if os.name == "nt":  # off screen, Qt does not ask Windows for its fonts
    os.environ.setdefault("QT_QPA_FONTDIR", os.environ["WINDIR"] + "\\Fonts")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run side by side
os.environ.setdefault("OMP_NUM_THREADS", "1")

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.builders import write_wfdb

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def application(qapp):
    """A report would otherwise make a lesser one, under which no later test could open a window."""


@pytest.fixture(autouse=True)
def user_folders(tmp_path_factory, monkeypatch):
    """No test reads or writes the real cache or corrections, nor does a program that it starts."""
    home = tmp_path_factory.mktemp("user")
    for name, folder in [("CACHE", "cache"), ("DATA", "data")]:
        monkeypatch.setenv(f"ECGVIEWER_USER_{name}", str(home / folder))
    return home


@pytest.fixture
def data():
    if not os.environ.get("ECGVIEWER_DATA"):
        pytest.skip("ECGVIEWER_DATA is not set")
    return Path(os.environ["ECGVIEWER_DATA"]).resolve()


@pytest.fixture
def ecg_file(tmp_path):
    """Makes a two-lead synthetic record on disk, and gives its header."""
    from ecgviewer.records.built_in import Synthesis, synthesise

    def make(name="ecg", start="", **recipe):
        record = synthesise(Synthesis(**{"duration_s": 30, **recipe})).record
        return write_wfdb(tmp_path / name, record.read(), record.fs, ["II", "V1"], start)

    return make
