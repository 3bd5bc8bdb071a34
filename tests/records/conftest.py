import pytest

from ecgviewer import open_record


@pytest.fixture
def opening(tmp_path):
    """Under a name that says nothing of the format."""

    def open_content(content, name="x.bin", **hints):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return open_record(tmp_path / name, **hints)

    return open_content
