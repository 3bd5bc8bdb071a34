"""Measurements, the rhythm timeline and findings, derived from the table of beats.

`interpreter.Interpreter` applies every rule in its turn: those in `rhythms` to any record, and those in `resting` to a
resting ECG's median beat. Each gives `finding.Finding`s, which are data, and `catalogue` has the words for them.
`diagnosis` and `entropy_monitor` are the learned classifiers, whose answers are suggestions and never findings.
"""
