"""The window: its state, its frame, its actions, and a folder for each view."""
