"""The reading of a resting ECG, from its median beats."""
