"""The episodes of the timeline that a reader can walk through, move, merge and change. Light to import."""

from typing import NamedTuple

from ecgviewer.findings.rhythms.stated import ON_TOP, UNDERLYING
from ecgviewer.findings.timeline import Timeline


class Episode(NamedTuple):
    """One unbroken episode of a rhythm, from its first sample to its last. AF is unbroken by a VT in it."""

    start: int
    stop: int
    code: str

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.stop


def list_episodes(timeline: Timeline) -> list[Episode]:
    """Return the episodes of every rhythm that can be set, but for sinus, in time order."""
    codes = timeline.episodes.keys() & {*UNDERLYING, *ON_TOP}
    return sorted(Episode(start, stop, code) for code in codes for start, stop in timeline.episodes[code].tolist())


def episode_at(timeline: Timeline, sample: int) -> Episode | None:
    """Return the episode that a sample lies in. Of several, it is the shortest."""
    there = [episode for episode in list_episodes(timeline) if episode.start <= sample <= episode.stop]
    return min(there, key=lambda episode: episode.stop - episode.start, default=None)
