"""Scoring against labelled databases, and training on them."""
