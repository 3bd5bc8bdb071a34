"""Arrays in, arrays out: EMD, the Hilbert transform, filters and envelopes."""
