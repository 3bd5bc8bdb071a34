"""Detection, signal quality, landmarks, classes and the Gaussian beat model."""
