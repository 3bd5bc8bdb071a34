"""The thresholds that findings are judged by. Each is a setting, stored under its name."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from ecgviewer.folders import data_folder
from ecgviewer.records.output import keep_damaged, replacing, writing
from ecgviewer.records.record import RecordError


class Setting(NamedTuple):
    """How a threshold is offered to the user, and the range that makes sense for it."""

    group: str
    title: str
    lowest: float
    highest: float


def _setting(default: float, group: str, title: str, lowest: float, highest: float) -> Any:
    return field(default=default, metadata={"setting": Setting(group, title, lowest, highest)})


@dataclass(frozen=True)
class Thresholds:
    """The limits that findings are judged by. The defaults are common clinical practice."""

    pause_s: float = _setting(2, "Rate", "Pause", 2, 10)
    abnormal_pause_s: float = _setting(3, "Rate", "Abnormal pause", 2, 10)
    asystole_s: float = _setting(6, "Rate", "Asystole", 3, 20)
    slow_bpm: float = _setting(60, "Rate", "Resting bradycardia", 20, 120)
    borderline_slow_bpm: float = _setting(50, "Rate", "   borderline", 20, 120)
    abnormal_slow_bpm: float = _setting(40, "Rate", "   abnormal", 20, 120)
    long_slow_bpm: float = _setting(50, "Rate", "Sustained bradycardia", 20, 120)
    borderline_long_slow_bpm: float = _setting(40, "Rate", "   borderline", 20, 120)
    abnormal_long_slow_bpm: float = _setting(30, "Rate", "   abnormal", 20, 120)
    long_slow_s: float = _setting(30, "Rate", "   lasting", 10, 600)
    fast_bpm: float = _setting(100, "Rate", "Resting tachycardia", 80, 220)
    abnormal_fast_bpm: float = _setting(130, "Rate", "   abnormal", 80, 220)
    long_fast_bpm: float = _setting(120, "Rate", "Sustained tachycardia", 80, 220)
    long_fast_s: float = _setting(60, "Rate", "   lasting", 10, 600)

    af_s: float = _setting(30, "Rhythm", "Atrial fibrillation", 10, 600)
    brief_af_s: float = _setting(10, "Rhythm", "   borderline from", 5, 600)
    flutter_bpm: float = _setting(220, "Rhythm", "Atrial rate in flutter", 190, 300)
    vt_bpm: float = _setting(100, "Rhythm", "Ventricular tachycardia", 80, 180)
    sustained_vt_s: float = _setting(30, "Rhythm", "   sustained beyond", 5, 120)
    svt_bpm: float = _setting(150, "Rhythm", "SVT", 100, 250)
    svt_s: float = _setting(10, "Rhythm", "   lasting", 3, 120)
    junctional_bpm: float = _setting(60, "Rhythm", "Junctional rhythm under", 40, 100)
    frequent_v_percent: float = _setting(10, "Rhythm", "Frequent V beats", 1, 50)

    long_pr_ms: float = _setting(200, "Intervals", "Long PR", 140, 300)
    short_pr_ms: float = _setting(120, "Intervals", "Short PR", 80, 140)
    wide_qrs_ms: float = _setting(120, "Intervals", "Wide QRS", 90, 160)
    wide_p_ms: float = _setting(120, "Intervals", "Wide P wave", 100, 180)
    long_qtc_men_ms: float = _setting(450, "Intervals", "Long QTc, men", 400, 550)
    long_qtc_ms: float = _setting(460, "Intervals", "   women or unknown", 400, 550)
    urgent_qtc_ms: float = _setting(500, "Intervals", "   urgent", 450, 650)
    short_qtc_ms: float = _setting(350, "Intervals", "Short QTc", 300, 400)
    q_wave_ms: float = _setting(40, "Intervals", "Q wave", 20, 60)

    st_elevation_mv: float = _setting(0.1, "Voltages", "ST elevation", 0.05, 0.5)
    st_elevation_women_mv: float = _setting(0.15, "Voltages", "   V2–V3, women", 0.05, 0.5)
    st_elevation_men_mv: float = _setting(0.2, "Voltages", "   V2–V3, men or unknown", 0.05, 0.5)
    st_elevation_young_men_mv: float = _setting(0.25, "Voltages", "   V2–V3, men under 40", 0.05, 0.5)
    st_depression_mv: float = _setting(0.05, "Voltages", "ST depression", 0.02, 0.5)
    st_episode_mv: float = _setting(0.1, "Voltages", "ST episode", 0.05, 0.5)
    st_episode_s: float = _setting(60, "Voltages", "   lasting", 30, 600)
    t_inversion_mv: float = _setting(0.1, "Voltages", "T inversion", 0.05, 0.5)
    peaked_t_mv: float = _setting(1.0, "Voltages", "Peaked T wave", 0.5, 2)
    tall_p_mv: float = _setting(0.25, "Voltages", "Tall P wave in II", 0.15, 0.5)
    sokolow_mv: float = _setting(3.5, "Voltages", "LVH: S V1 + R V5 or V6", 2.5, 6)
    cornell_men_mv: float = _setting(2.8, "Voltages", "   R aVL + S V3, men or unknown", 1.5, 5)
    cornell_women_mv: float = _setting(2.0, "Voltages", "   R aVL + S V3, women", 1.5, 5)

    @property
    def changed(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value != getattr(Thresholds, name)}

    def having(self, values: Mapping[str, Any]) -> "Thresholds":
        """Raises ValueError for a name or a value that makes no sense."""
        for name, value in values.items():
            if name not in SETTINGS:
                raise ValueError(f"there is no threshold {name!r}; the names are {', '.join(SETTINGS)}")
            _, _, lowest, highest = SETTINGS[name]
            if not isinstance(value, int | float) or not lowest <= value <= highest:
                raise ValueError(f"{name} must be a number from {lowest:g} to {highest:g}")
        return replace(self, **values)


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Thresholds)}
USUAL = Thresholds()


def title_of(name: str) -> str:
    """Return a threshold's title, after the title that an indented one stands under."""
    titles = [SETTINGS[each].title for each in takewhile(name.__ne__, SETTINGS)]
    own = SETTINGS[name].title
    return f"{next(title for title in titles[::-1] if title[0] != ' ')}, {own.strip()}" if own[0] == " " else own


def unit_of(name: str) -> str:
    """Return a threshold's unit, from the end of its name."""
    unit = name.rpartition("_")[2]
    return {"mv": "mV", "percent": "%"}.get(unit, unit)


# The user's own thresholds, which the window and the command line share. docs/stored-files.md describes the file.

FORMAT = 1


class NewerThresholdsError(RecordError):
    """The file was written by a later version, and must be left alone."""


def thresholds_path() -> Path:
    """Return where the user's own thresholds are stored."""
    return data_folder() / "thresholds.json"


def load_thresholds() -> tuple[Thresholds, str]:
    """Return the user's thresholds and no warning, or the usual ones and a warning if the file cannot be used."""
    try:
        return _read(thresholds_path()), ""
    except RecordError as error:
        return USUAL, f"{error}. The usual thresholds apply."


def store_thresholds(thresholds: Thresholds) -> None:
    """Save the user's thresholds. A damaged file is kept aside, and a newer version's is left alone."""
    with writing(path := thresholds_path()):
        try:
            _read(path)
        except NewerThresholdsError:
            raise
        except RecordError:
            keep_damaged(path)
        with replacing(path) as scratch:
            scratch.write_text(json.dumps({"format": FORMAT, "thresholds": thresholds.changed}, indent=1), "utf-8")


def _read(path: Path) -> Thresholds:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise NewerThresholdsError(path, "it was written by a newer version of ecgviewer")
        return USUAL.having(stored["thresholds"])
    except (FileNotFoundError, NotADirectoryError):
        return USUAL
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    except ValueError as error:
        raise RecordError(path, f"it is damaged ({error})") from error
    except (LookupError, TypeError, AttributeError) as error:
        raise RecordError(path, "it is not a file of thresholds") from error
