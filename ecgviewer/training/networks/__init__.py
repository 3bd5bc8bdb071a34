"""Training the signal networks and the beat classifiers. Only this package needs PyTorch.

`network_trainers.train` trains one by name. `sources` brings the labelled records to one form, from which `splicing`,
`composition` and `corruption` make varied examples. Each `…_training` module gives a network's `optimising.Recipe`,
which `optimising.fit_network` fits.

The shares and ranges of the random alterations are judgements, meant to cover more than real records show. The widths
and the counts of steps keep a network quick to run, and its training within an hour on one core. Most settings were
chosen on the validation records that docs/training.md lists, and docs/accuracy.md names the exceptions.
"""
