"""What the EMD lab shows and says. It knows nothing of Qt."""
