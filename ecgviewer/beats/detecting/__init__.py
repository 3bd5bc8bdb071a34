"""Where the beats are, and what the signal does where there are none.

`network_detection.run_detector` is the default detector, and `lead_fusion.detect_beats` runs one of the papers' on
every lead. `activity` judges the signal between beats, from which `silence` tells a pause from noise or VF, and
`quality` says how well each lead can be read.
"""
