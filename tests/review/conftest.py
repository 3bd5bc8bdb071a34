import pytest

from ecgviewer import open_record
from ecgviewer.beats.methods import Methods
from ecgviewer.review.document import open_review


class Reviewer:
    """A record under review, as the window and the script hold one."""

    def __init__(self, path, **methods):
        self.review, self.log = open_review(open_record(path), Methods(**methods))

    @property
    def analysis(self):
        return self.review.analysis

    @property
    def beats(self):
        return self.review.analysis.beats

    def do(self, gesture, *arguments, **options):
        self.log.append([gesture(self.review, *arguments, **options)])
        self.review = self.review.after(self.log.history.done)


@pytest.fixture
def reviewer():
    return Reviewer
