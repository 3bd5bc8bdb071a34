"""Records that read any window lazily, in mV: one module a format."""
