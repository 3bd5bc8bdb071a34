"""Measurements and findings, derived from the table of beats."""
