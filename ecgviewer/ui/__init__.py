"""The window: one module a view, with its workers and actions."""
