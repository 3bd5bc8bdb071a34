"""Training the signal networks. Only this package needs PyTorch."""
