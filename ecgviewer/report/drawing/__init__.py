"""The report and single strips, drawn with Qt in millimetres."""
