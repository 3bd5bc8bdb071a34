"""The EMD lab."""
