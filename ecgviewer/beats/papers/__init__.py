"""The source papers' QRS detectors, delineators and beat features, each for one lead.

The entry points are the `detect_by_…` functions of `qrs_detectors`, `slope_walk.delineate_by_slope`,
`wavelet_delineation.delineate_by_wavelet` and `beat_features.khandait_features`. Each lists its departures from its
paper, in its own docstring or its module's.
"""
