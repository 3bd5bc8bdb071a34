"""What the reader reads and signs: the findings, the summary, the thresholds and the report."""
