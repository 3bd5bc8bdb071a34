"""A record under review.

`document.Review` is the document that the window, the commands and the API share. It holds the edit log (`edits`) and
the current `snapshot.Snapshot`, whose `result.Analysis` comes from `deriving`. `gestures` turn a request into a step of
edits. `cleaned_traces` and `detail_builder` compute cleaned traces, fits and IMFs for what is on screen.
"""
