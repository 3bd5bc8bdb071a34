"""Correcting a record in the window."""
