"""What a command does to its process before the work begins."""

import os
import platform
import subprocess
import sys

import pytest

from ecgviewer.wine import is_wine

CHURN = """
import resource
from ecgviewer.cli.main import keep_freed_memory

def churn():
    return [bytearray(2 << 20) for _ in range(10)] and resource.getrusage(resource.RUSAGE_SELF).ru_minflt

keep_freed_memory()
first, *_, last = [churn() for _ in range(5)]
print(last - first)
"""


def printed(*arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")} | variables
    return subprocess.check_output([sys.executable, "-c", *map(str, arguments)], env=environment, text=True)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators are left as they are")
def test_freed_memory_is_used_again_unless_the_user_says_otherwise():
    assert 10 * int(printed(CHURN)) < int(printed(CHURN, MALLOC_TRIM_THRESHOLD_="4096"))


@pytest.mark.skipif(is_wine(), reason="the files go to threads there")
def test_handing_out_files_loads_no_kernels(ecg_file, tmp_path):
    script = "import sys; from ecgviewer.cli.main import main; print(main(sys.argv[1:]), 'numba' in sys.modules)"
    output = printed(script, "analyze", ecg_file("a"), ecg_file("b"), "--jobs", 2, "--out", tmp_path / "out")
    assert output.split()[-2:] == ["0", "False"]
