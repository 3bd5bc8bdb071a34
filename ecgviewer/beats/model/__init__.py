"""The model of a beat as five asymmetric Gaussians."""
