"""Rules for the rhythm, which work on records of any length."""
