"""Templates and classes, from how each beat compares with the others.

`observations.observe_beats` measures each beat by itself. `templates.Templates` groups the beats by shape, and the
functions in `classifier.CLASSIFIERS` label them, fed in blocks by `classifier.BlockwiseRunner`.
"""
