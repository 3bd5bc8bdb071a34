"""What the views follow, and the workers that keep it up to date."""
