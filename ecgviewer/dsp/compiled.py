"""The one way in which kernels are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running.

    numba's cache watches only the kernel's own file, so a kernel calls no kernel of another module.
    """
    compiler = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    try:
        return cast(Function, compiler(cache=True)(function))
    except RuntimeError:  # neither the program's folder nor the user's can be written to
        return cast(Function, compiler()(function))
