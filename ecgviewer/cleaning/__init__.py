"""Methods that remove mains interference, baseline wander and noise, in that order.

Start at `settings`: `METHODS` lists the methods by name, and a `Cleaning` chooses one for each stage. A method takes a
`CleaningInput`, which is one lead without gaps, and returns an array of the same length in mV: the mains, the baseline,
or the denoised signal. `review.cleaned.clean` and `review.cleaned_traces` run them over a record.

Cleaning is for display and export, and never changes a measurement. docs/methods.md describes the methods.
"""
