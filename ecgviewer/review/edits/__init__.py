"""The edit log: what a user changed, how it applies to the automatic result, and where it is kept."""
