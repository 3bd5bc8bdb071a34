"""The European Data Format: EDF, EDF+ and their 24-bit kin, BDF."""
