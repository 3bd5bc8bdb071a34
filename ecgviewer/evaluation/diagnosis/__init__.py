"""Training and scoring the two diagnosis models and the entropy monitor. None of it needs PyTorch."""
