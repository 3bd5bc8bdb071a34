import pytest

from ecgviewer import open_review


class Reviewer:
    """Makes gestures on a review, as the window and the script do."""

    def __init__(self, path, **methods):
        self.review = open_review(path, **methods)
        self.log, self.automatic = self.review.log, self.review.snapshot.automatic

    @property
    def snapshot(self):
        return self.review.snapshot

    @property
    def analysis(self):
        return self.review.analysis

    @property
    def beats(self):
        return self.review.analysis.beats

    def do(self, gesture, *arguments, **options):
        self.review.commit(gesture(self.snapshot, *arguments, **options))


@pytest.fixture
def reviewer():
    return Reviewer
