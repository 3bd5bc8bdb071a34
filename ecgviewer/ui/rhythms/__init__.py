"""Editing the rhythm timeline in the window."""
