"""The Comparison view, which sets this study against an earlier one."""
