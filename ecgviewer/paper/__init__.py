"""ECGs on paper: from a picture or a PDF to a record.

The entry points are `reader.open_page`, which gives a record, and `page.Page`, which offers the same steps one by one
for the dialog that mends a page. In order, the steps are `picture` (decode the file), `paper_grid` (measure the grid),
`ink` (straighten the page, and tell its traces and text from the grid), `planning` (find the rows, read the
`lettering`, and choose the leads and scales) and `digitising` (trace each region and turn it into mV). `networks` holds
the two trained steps.

Unless a comment names a source, the thresholds in this package are judgements, made with sample pages in view.
docs/paper.md describes the method, lists those pages, and scores it on others.
"""
