"""The binary and XML files of recorders and carts, one module a format."""
