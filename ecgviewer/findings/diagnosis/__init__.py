"""The learned diagnoses of a resting ECG. They are suggestions, and never findings."""
