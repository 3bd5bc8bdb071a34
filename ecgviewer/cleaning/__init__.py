"""Baseline, mains and denoising methods, each registered by name."""
