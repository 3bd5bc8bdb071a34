"""One record under review: the pass over the whole of it, and the detail of what is on screen."""
