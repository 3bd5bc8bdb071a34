"""Named annotators and annotation files: whose marks are whose, and how well two sets of them agree."""
