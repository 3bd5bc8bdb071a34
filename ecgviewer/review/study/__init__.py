"""A study as a whole: its signatures, the results that are kept with it, and the file that hands it over."""
