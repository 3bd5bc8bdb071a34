"""Scoring the analysis against labelled databases, for `ecgviewer evaluate`.

`tasks.evaluate` runs a named task on the records and with the methods that a `Trial` chooses, and
`tasks.compare_methods` runs it once for each method. Both return `score_tables.ScoreTable`s. In the tables, Se is
sensitivity, Sp specificity and +P positive predictivity. docs/accuracy.md gives the figures.
"""
