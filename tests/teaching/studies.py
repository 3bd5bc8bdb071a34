"""Studies and figures from a few settings."""

from ecgviewer.teaching.demonstration import demonstrate
from ecgviewer.teaching.settings import DEFAULTS
from ecgviewer.teaching.specimens import specimen_of
from ecgviewer.teaching.study import Study

QUIET = {"wander_uv": 0, "mains_uv": 0, "white_uv": 0}


def study_of(strip=None, **settings):
    settings = {**DEFAULTS, **settings}
    return Study(specimen_of(settings, strip), settings)


def figures_of(strip=None, **settings):
    return demonstrate(study_of(strip, **settings)).figures


def curve(figure, label):
    """The first curve of a figure that has this label."""
    return next(each for column in figure.columns for panel in column for each in panel.curves if each.label == label)
