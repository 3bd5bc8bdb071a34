"""A record's signal, written in another format."""
