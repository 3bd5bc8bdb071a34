"""The worklist: the studies in a folder, the most urgent first."""
