"""Clocks, and the one form in which every row is printed."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np


def elapsed_ms(work):
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def median_ms(work, repeats=15):
    work()
    return float(np.median([elapsed_ms(work) for _ in range(repeats)]))


def run_python(*arguments):
    """Its seconds, its peak memory in MB, and what it printed."""
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"this failed: python {' '.join(map(str, arguments[:6]))}")
    return time.perf_counter() - began, usage.ru_maxrss / 1000, output


def forget_results():
    shutil.rmtree(os.environ["ECGVIEWER_USER_CACHE"], ignore_errors=True)


def row(work, ours, peer="", ratio=None):
    print(f"| {work} | {ours} | {peer} | {'' if ratio is None else f'{ratio:.3g}'} |", flush=True)


def compare(work, ours, peer_name, peer, repeats=15):
    ours_ms, peer_ms = median_ms(ours), median_ms(peer, repeats)
    row(
        work,
        f"{ours_ms:.3g} ms",
        f"{peer_name}, {peer_ms:,.0f} ms" if peer_ms > 9 else f"{peer_name}, {peer_ms:.2g} ms",
        peer_ms / ours_ms,
    )
