"""Pages drawn from known signals, and how well they are read back."""
