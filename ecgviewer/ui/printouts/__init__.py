"""The views that show a page at a time: the 12-lead printout and full disclosure."""
