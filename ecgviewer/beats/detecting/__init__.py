"""Where the beats are, and what the signal does where there are none."""
