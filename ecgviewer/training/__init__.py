"""Rebuilding the trained models from labelled databases, for `ecgviewer train`.

`diagnosis_trainers.TRAINERS` trains the 12-lead classifier, Lu's and the entropy monitor, and needs no PyTorch.
`networks.network_trainers.train` trains the signal networks and the beat classifiers. docs/training.md says what each
learns from.
"""
