"""The comparison of a study with an earlier one of the same patient."""
