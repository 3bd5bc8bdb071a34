"""The report and single strips, drawn with Qt in millimetres.

The entry points are `pdf.write_report` and `pdf.write_strip`; without a window, call `pdf.start_qt` first. `sections`
lists a report's blocks, `first_page`, `strips` and `trend_charts` make them, `flow` stacks them, `pages` gives each
page its head and foot, and `pen` paints. The sizes and colours of the layout are matters of taste; only the ECG's
scales are standard.
"""
