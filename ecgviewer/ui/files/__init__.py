"""The dialogs for getting records in and out."""
