"""The file formats, read and written."""
