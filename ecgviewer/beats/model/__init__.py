"""Lu's (2010) model of a beat as five asymmetric Gaussians.

`fitting.fit_beats` fits it to the beats of one lead and returns `fits.Fits`, which `fitting.model_trace` draws.
"""
