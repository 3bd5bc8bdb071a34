"""PDFs from watches, hand-helds and carts, whose traces are paths and whose words are text.

`contents` takes a page's strokes and letters from PDFium. `grid_lines`, `curves` and `legend` find its scale and its
traces, `naming` gives each a lead and a time, and `drawn_page` puts those steps together. `joining` orders the pages in
time and `sampling` makes the signal. `text`, `printed_dates`, `heading` and `statement` read what is written.

The thresholds in this package are judgements. docs/pdfs.md describes the method, and scores it.
"""
