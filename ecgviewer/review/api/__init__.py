"""What the Python API adds to a review: data frames, and corrections by plain calls."""
