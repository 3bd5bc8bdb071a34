"""What the EMD lab shows and says. It knows nothing of Qt.

`settings` names all that the user can choose, and `specimens` makes the chosen signal. `demonstration.demonstrate`
hands it to one of the `topics`, which returns a `figure.Figure` for each of its steps; the window draws those. A
`lessons.Lesson` is a series of pages, each with its settings and its words, and `lesson_store` keeps the user's own.
"""
