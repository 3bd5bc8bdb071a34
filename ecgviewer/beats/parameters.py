"""The trained parameters that ship with the program."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ecgviewer.resource_files import resource_path

Parameters = dict[str, NDArray[np.float32]]


@cache
def load_parameters(model: str) -> Parameters:
    with np.load(resource_path(f"models/{model}.npz"), allow_pickle=False) as stored:
        return {name: np.ascontiguousarray(stored[name], np.float32) for name in stored.files}
