"""Rebuilding the trained parameters. Only this package needs PyTorch."""
