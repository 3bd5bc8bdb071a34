"""The waves of each beat: their bounds, peaks and levels.

`landmarks.delineate` is the default delineator, and `delineators.paper_landmarks` runs one of the papers'.
`atria.analyse_atria` finds every P wave, AF and flutter, `st_levels.st_levels_mv` measures ST,
`qrs_peaks.find_qrs_peaks` names Q, R and S, and `medians.median_beat` makes the beat on which a resting ECG is
measured.
"""
