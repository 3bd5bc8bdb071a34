"""The waves of each beat: their bounds, peaks and levels."""
