"""A resting ECG's interpretation on screen: its statements, and its median beats with their bounds."""
