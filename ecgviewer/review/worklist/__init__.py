"""The studies in a folder: finding them, and surveying them in the background."""
