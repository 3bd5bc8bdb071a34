"""The Diagnosis view, and the choice of models."""
