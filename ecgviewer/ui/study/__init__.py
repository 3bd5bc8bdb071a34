"""The study as a whole: signing it, its signed versions, handing it over, and a file that changes while it is open."""
