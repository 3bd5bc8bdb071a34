"""What the EMD lab shows and says. It knows nothing of Qt.

`specimens` gives a signal, and `study.study_of` decomposes it. `sifting_lesson.step_figure` and the functions of
`lesson_figures` turn the study into a `figure.Figure`, which the window draws.
"""
