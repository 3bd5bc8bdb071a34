"""The report and single strips, drawn with Qt in millimetres.

The entry points are `pdf.write_report` and `pdf.write_strip`; without a window, call `pdf.start_qt` first. `sections`
lists a report's blocks, `strips` and `trend_charts` make the drawn ones, `flow` breaks them into pages, and `pen`
paints. The sizes and colours of the layout are matters of taste; only the ECG's scales are standard.
"""
