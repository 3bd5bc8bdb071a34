"""ECGs on paper: from a picture or a PDF to a record."""
