"""What every view of traces shares: the mouse, the calipers, and the drawing of a strip."""
