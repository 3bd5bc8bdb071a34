"""The Landmarks and Agreement views, and who is annotating."""
