"""The source papers' QRS detectors and delineators, each for one lead."""
