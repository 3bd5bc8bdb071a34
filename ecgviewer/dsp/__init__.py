"""Signal processing on plain arrays, which knows nothing of records or beats.

`emd.decompose` is the empirical mode decomposition, with `ensembles` and `sifting_steps` for the lab, and
`hilbert.amplitude_and_frequency` for its IMFs. `filters` holds the zero-phase filters and interpolation,
`envelope.Pyramid` the decimation for drawing, and `entropy` the sample entropy. `unet.run_network` and `classifiers`
apply trained models without PyTorch or scikit-learn.
"""
