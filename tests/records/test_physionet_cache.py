"""The cache of downloads, against a server on this machine."""

import ssl
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ecgviewer.records import physionet
from tests.records import lab_makers


@pytest.fixture
def refused(tmp_path, monkeypatch):
    """Serve two versions of a record. The paths in the yielded set get an error."""
    for version in ("1.9.0", "1.10.0"):
        (folder := tmp_path / "files" / "db" / version).mkdir(parents=True)
        lab_makers.write(folder, lab_makers.wfdb() | {"r.atr": b"\0\0"})
    paths = set()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            self.send_error(403) if self.path in paths else super().do_GET()

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("ECGVIEWER_PHYSIONET", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield paths
    server.shutdown()
    server.server_close()


def fetched(name):
    return list(physionet.fetch(name))[-1]


def test_versions_are_ordered_as_numbers(refused):
    newest, _ = fetched("db/1.10.0/r"), fetched("db/1.9.0/r")
    assert fetched("db/r") == newest


def test_a_record_opens_without_its_annotations_which_are_asked_for_again(refused):
    refused.add("/files/db/1.9.0/r.atr")
    header = fetched("db/1.9.0/r")
    assert (header.is_file(), header.with_suffix(".atr").exists()) == (True, False)
    refused.clear()
    assert sorted(each.name for each in fetched("db/r").parent.iterdir()) == ["r.atr", "r.dat", "r.hea"]


def test_certificates_are_checked_without_the_systems(monkeypatch):
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda *_: None)
    context = physionet.trusted_certificates.__wrapped__()
    assert (context.verify_mode, context.check_hostname) == (ssl.CERT_REQUIRED, True)
    assert len(context.get_ca_certs()) > 50
