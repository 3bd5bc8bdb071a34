"""CSV, TSV and text, as people, spreadsheets and wearables save them."""
