"""The Entropy view."""
