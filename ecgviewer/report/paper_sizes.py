"""The sizes of paper, by the names that `--paper` takes."""

PAPERS = {"a4": "A4", "letter": "Letter"}
