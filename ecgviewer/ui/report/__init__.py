"""The Report view: a preview of the pages, the conclusion's editor, the ticks for sections and strips, and printing."""
