"""The learned diagnoses of a resting ECG. They are suggestions, and never findings.

`twelve_lead.classify` is the default classifier and `lu.vote` is Lu's. `model_files.model_in_use` loads their models,
and `outcome` holds their answers. Callers go through `review.suggestions`, which first checks that a model applies.
"""
