"""From a record's signal to its beats: detection, signal quality, landmarks, classes and the Gaussian beat model.

`finder.find_beats` makes the one pass over a record, with the `methods.Methods` chosen, and returns an
`automatic.AutomaticResult`, whose main table is `table.Beats`. `finder.BeatFinder` makes the same pass a chunk at a
time. `manual.local_analysis` serves beats that are placed by hand, `annotations` reads beats from files, and
`model.fitting.fit_beats` fits the beat model.

Where a constant's comment names no source, none is on record: take it as a judgement, whose size the comment explains.
docs/training.md names the records on which settings were chosen. The shipped models learnt from inputs and features
made with these values, so a change to one of those calls for training them again.
"""
