"""The parts from which the catalogue's sentences are built, and how they are translated and filled with figures.

A phrase is an English `str.format` template, and also its own gettext message ID. A translation is a compiled
catalogue at `resources/locale/LANGUAGE/LC_MESSAGES/ecgviewer.mo`.
"""

import gettext
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from string import Formatter
from typing import Any, NamedTuple

from ecgviewer.folders import resource_path

Figures = Mapping[str, Any]

_AND, _Q_WAVE = "{first} and {last}", "{lead} {q_ms:.0f} ms and {q_mv:.2f} mV"
OWN_PHRASES = (_AND, _Q_WAVE)


class When(NamedTuple):
    """One phrase or another, by whether a flag is set or a test of the figures holds."""

    condition: str | Callable[[Figures], bool]
    then: "Phrase"
    otherwise: "Phrase" = ""


class Plural(NamedTuple):
    """The form that suits the count which `figure` names."""

    figure: str
    one: str
    many: str


Phrase = str | When | Plural


@cache
def translations() -> gettext.NullTranslations:
    """Return the catalogue for the user's language, or English where there is none."""
    return gettext.translation("ecgviewer", resource_path("locale"), fallback=True)


def translate(message: str) -> str:
    """Return a message in the user's language."""
    return translations().gettext(message) if message else ""


def render(phrase: Phrase, figures: Figures, flags: Collection[str] = ()) -> str:
    """Choose the phrase's form, translate it, and fill it with the figures."""
    if isinstance(phrase, When):
        holds = phrase.condition in flags if isinstance(phrase.condition, str) else phrase.condition(figures)
        return render(phrase.then if holds else phrase.otherwise, figures, flags)
    if isinstance(phrase, Plural):
        template = translations().ngettext(phrase.one, phrase.many, figures[phrase.figure])
    else:
        template = translate(phrase)
    return _FigureFormatter().vformat(template, (), figures)


def messages(phrase: Phrase) -> Iterator[str | Plural]:
    """Yield every message that a translator needs for the phrase."""
    if isinstance(phrase, When):
        yield from messages(phrase.then)
        yield from messages(phrase.otherwise)
    elif phrase:
        yield phrase


def format_duration(duration_s: float) -> str:
    """Write a length of time in the largest units that suit it, such as "2.4 s" or "1 h 05 min"."""
    if round(duration_s) < 60:
        return f"{duration_s:.1f} s" if duration_s < 9.95 else f"{duration_s:.0f} s"
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds:02d} s"
    return f"{minutes // 60} h {minutes % 60:02d} min"


def listed(words: Sequence[str]) -> str:
    """Join words as "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return translate(_AND).format(first=", ".join(words[:-1]), last=words[-1])


def _true_minus(text: str) -> str:
    return text.replace("-", "−")


_STYLES: dict[str, Callable[[Any], str]] = {
    "duration": format_duration,
    "duration_down": lambda duration_s: f"{math.floor(100 * duration_s) / 100:.2f} s",
    "degrees": lambda degrees: _true_minus(f"{degrees:.0f}°"),
    "signed_mv": lambda level_mv: _true_minus(f"{level_mv:+.2f} mV"),
    "by_lead": lambda levels_mv: _true_minus(", ".join(f"{lead} {mv:+.2f}" for lead, mv in levels_mv.items())) + " mV",
    "q_waves": lambda waves: ", ".join(translate(_Q_WAVE).format(lead=lead, **wave) for lead, wave in waves.items()),
    "leads": ", ".join,
    "words": lambda words: listed([translate(word) for word in words]),
    "numbers": lambda numbers: listed([f"{number:g}" for number in numbers]),
}


class _FigureFormatter(Formatter):
    """`str.format` with the styles above, as in "{length_s:duration}"."""

    def format_field(self, value: Any, format_spec: str) -> str:
        style = _STYLES.get(format_spec)
        return style(value) if style else format(value, format_spec)
