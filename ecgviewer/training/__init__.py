"""Rebuilding the trained parameters from labelled databases."""
