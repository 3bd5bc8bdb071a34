"""A desktop ECG viewer. The names in `__all__` are its Python API; everything else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgviewer.dsp.checked_decompositions import ceemdan, eemd, hilbert_spectrum
    from ecgviewer.dsp.emd import decompose
    from ecgviewer.records.in_memory import from_array
    from ecgviewer.records.opening import open_record
    from ecgviewer.records.record import RecordError
    from ecgviewer.review.analysis import analyse
    from ecgviewer.review.cleaned import clean
    from ecgviewer.review.document import open_review

__version__ = "0.2.0"
__all__ = [
    "RecordError",
    "analyse",
    "ceemdan",
    "clean",
    "decompose",
    "eemd",
    "from_array",
    "hilbert_spectrum",
    "open_record",
    "open_review",
]

_HOMES = {
    "RecordError": "records.record",
    "analyse": "review.analysis",
    "ceemdan": "dsp.checked_decompositions",
    "clean": "review.cleaned",
    "decompose": "dsp.emd",
    "eemd": "dsp.checked_decompositions",
    "from_array": "records.in_memory",
    "hilbert_spectrum": "dsp.checked_decompositions",
    "open_record": "records.opening",
    "open_review": "review.document",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the window can appear before SciPy and numba load."""
    if name not in _HOMES:
        raise AttributeError(f"module 'ecgviewer' has no attribute {name!r}")
    return getattr(import_module(f"ecgviewer.{_HOMES[name]}"), name)
