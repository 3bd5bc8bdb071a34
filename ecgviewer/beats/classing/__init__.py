"""Templates and classes, from how each beat compares with the others."""
