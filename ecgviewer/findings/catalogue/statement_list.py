"""The statements that a reader can add to a resting ECG, and the leads in which each kind is read."""

from typing import NamedTuple

from ecgviewer.findings.finding import READER_CODE, SEVERITIES, Finding, Severity
from ecgviewer.records.leads import TWELVE_LEADS


class ListedStatement(NamedTuple):
    """One row of the list. `code` is that of the finding which says the same, or the nearest."""

    section: str
    code: str
    severity: Severity
    text: str
    also: str = ""  # other words by which it is found


def _section(title: str, *rows: tuple[str, Severity, str, str]) -> list[ListedStatement]:
    return [ListedStatement(title, *row) for row in rows]


RHYTHM_SECTION = "Rhythm"  # one of these takes the place of the rhythm, and is not added beside it
_TERRITORIES = ("anterior", "anteroseptal", "anterolateral", "lateral", "inferior", "inferolateral", "posterior")
_AGES: dict[str, Severity] = {"acute": "urgent", "age undetermined": "abnormal", "old": "abnormal"}

# fmt: off
STATEMENT_LIST = (
    *_section(
        RHYTHM_SECTION,
        ("sinus", "info", "Sinus rhythm", "SR NSR bradycardia tachycardia"),
        ("af", "abnormal", "Atrial fibrillation", "AF afib"),
        ("atrial_flutter", "abnormal", "Atrial flutter", "AFL"),
        ("atrial_tachycardia", "abnormal", "Atrial tachycardia", "AT"),
        ("svt", "abnormal", "Supraventricular tachycardia", "SVT AVNRT AVRT"),
        ("junctional", "abnormal", "Junctional rhythm", "nodal escape"),
        ("paced", "abnormal", "Paced rhythm", "pacemaker pacing"),
        ("ventricular_rhythm", "abnormal", "Ventricular rhythm", "idioventricular AIVR escape"),
        ("vt", "urgent", "Ventricular tachycardia", "VT"),
        ("av_block_3", "urgent", "Third-degree AV block", "3rd complete heart CHB")),
    *_section(
        "Recording",
        ("poor_quality", "info", "Poor signal quality", "noise artefact artifact"),
        ("poor_quality", "info", "Baseline wander", "drift"),
        ("lead_reversal", "borderline", "Limb electrodes swapped", "lead reversal arm"),
        ("chest_electrodes", "borderline", "Chest electrodes misplaced", "lead reversal precordial")),
    *_section(
        "Ectopy",
        ("sinus_arrhythmia", "info", "Sinus arrhythmia", "respiratory"),
        ("s_beats", "info", "Supraventricular premature beats", "PAC APC SVES atrial ectopic"),
        ("v_beats", "info", "Ventricular premature beats", "PVC VPC VES ectopic"),
        ("bigeminy", "borderline", "Ventricular bigeminy", "PVC"),
        ("trigeminy", "borderline", "Ventricular trigeminy", "PVC"),
        ("couplet", "borderline", "Ventricular couplet", "PVC pair"),
        ("ectopic_atrial", "borderline", "Ectopic atrial rhythm", "low"),
        ("pause", "abnormal", "Sinus pause", "arrest sinoatrial block")),
    *_section(
        "Conduction",
        ("av_block_1", "borderline", "First-degree AV block", "1st long PR"),
        ("av_block_2", "abnormal", "Second-degree AV block, Mobitz I", "2nd Wenckebach"),
        ("av_block_2", "urgent", "Second-degree AV block, Mobitz II", "2nd"),
        ("borderline_pr", "borderline", "Short PR interval", ""),
        ("preexcitation", "abnormal", "Ventricular pre-excitation", "WPW Wolff delta preexcitation"),
        ("lbbb", "abnormal", "Left bundle branch block", "LBBB"),
        ("ilbbb", "borderline", "Incomplete left bundle branch block", "ILBBB LBBB"),
        ("rbbb", "abnormal", "Right bundle branch block", "RBBB"),
        ("irbbb", "borderline", "Incomplete right bundle branch block", "IRBBB RBBB"),
        ("bbb", "abnormal", "Nonspecific intraventricular conduction delay", "IVCD wide QRS"),
        ("lafb", "abnormal", "Left anterior fascicular block", "LAFB hemiblock"),
        ("lpfb", "abnormal", "Left posterior fascicular block", "LPFB hemiblock"),
        ("bifascicular", "abnormal", "Bifascicular block", "")),
    *_section(
        "Axis and voltage",
        ("left_axis", "borderline", "Left axis deviation", "LAD"),
        ("right_axis", "borderline", "Right axis deviation", "RAD"),
        ("low_voltage", "borderline", "Low QRS voltage", ""),
        ("atypical", "abnormal", "Electrical alternans", "effusion"),
        ("atypical", "abnormal", "Dextrocardia", "")),
    *_section(
        "Hypertrophy",
        ("rae", "borderline", "Right atrial enlargement", "RAE P pulmonale"),
        ("lae", "borderline", "Left atrial enlargement", "LAE P mitrale"),
        ("lvh", "borderline", "Left ventricular hypertrophy by voltage", "LVH"),
        ("lvh", "abnormal", "Left ventricular hypertrophy with strain", "LVH"),
        ("rvh", "abnormal", "Right ventricular hypertrophy", "RVH")),
    *_section(
        "Infarct",
        *(("infarct", severity, f"Infarct, {territory}, {age}", "MI STEMI" if age == "acute" else "MI")
          for territory in _TERRITORIES for age, severity in _AGES.items()),
        ("infarct", "urgent", "Infarct, right ventricular, acute", "MI STEMI RV"),
        ("q_waves", "abnormal", "Pathological Q waves", ""),
        ("poor_r_progression", "borderline", "Poor R wave progression", "PRWP")),
    *_section(
        "ST and T",
        *(("st_elevation", "urgent", f"ST elevation, {territory}", "STEMI injury")
          for territory in ("anterior", "lateral", "inferior")),
        ("st_elevation", "abnormal", "Widespread ST elevation, as in pericarditis", ""),
        ("brugada", "abnormal", "Brugada pattern, type 1", ""),
        ("early_repolarisation", "info", "Early repolarisation", "repolarization J wave"),
        *(("st_depression", "abnormal", f"ST depression, {territory}", "ischaemia ischemia")
          for territory in ("anterior", "lateral", "inferior", "widespread")),
        *(("t_abnormal", "abnormal", f"Inverted T waves, {territory}", "TWI inversion ischaemia ischemia")
          for territory in ("anterior", "lateral", "inferior")),
        ("t_abnormal", "urgent", "Wellens pattern", "biphasic T"),
        ("t_abnormal", "borderline", "Flat T waves", ""),
        ("peaked_t", "abnormal", "Peaked T waves", "hyperkalaemia hyperkalemia potassium tall"),
        ("st_t_change", "borderline", "Nonspecific ST-T change", ""),
        ("st_t_change", "borderline", "Digoxin effect", "digitalis")),
    *_section(
        "QT and U",
        ("long_qt", "abnormal", "Long QT", "prolonged QTc"),
        ("long_qt", "urgent", "Long QT, with QTc of 500 ms or more", "prolonged"),
        ("short_qt", "abnormal", "Short QT", "QTc"),
        ("flat_t_long_qt", "borderline", "Prominent U waves", "hypokalaemia hypokalemia potassium")),
)
# Where a statement is read whose finding names no leads.
_USUAL_LEADS = {
    **dict.fromkeys(("lbbb", "ilbbb", "rbbb", "irbbb", "bbb"), ("I", "V1", "V6")),
    **dict.fromkeys(("lafb", "lpfb"), ("I", "II", "III", "aVL", "aVF")),
    **dict.fromkeys(("left_axis", "right_axis"), ("I", "aVF")),
    **dict.fromkeys(("long_qt", "short_qt", "long_st"), ("II", "V5")),
    **dict.fromkeys(("av_block_1", "borderline_pr", "rae", "lae", "af", "atrial_flutter"), ("II", "V1")),
    "bifascicular": ("I", "aVF", "V1"),
    "low_voltage": TWELVE_LEADS[:6],
    "lvh": ("aVL", "V1", "V3", "V5", "V6"),
    "rvh": ("V1", "V6"),
    "brugada": ("V1", "V2"),
    "poor_r_progression": TWELVE_LEADS[6:10],
}
# fmt: on


def search_statements(words: str) -> list[ListedStatement]:
    """Return the statements in which each of the words begins a word, in the list's order."""

    def split(text: str) -> list[str]:
        return text.casefold().replace("-", " ").replace(",", " ").split()

    def matches(row: ListedStatement) -> bool:
        own = split(f"{row.text} {row.also}")
        return all(any(each.startswith(word) for each in own) for word in split(words))

    return list(filter(matches, STATEMENT_LIST))


def own_statements(text: str) -> list[ListedStatement]:
    """Return the reader's own words as a statement of each severity, or nothing if there are no words."""
    return [ListedStatement("Your own words", READER_CODE, severity, text) for severity in SEVERITIES if text]


def in_sentence(statement: str) -> str:
    """Return a statement as it stands within a sentence. An abbreviation, a wave and an eponym keep their capitals."""
    plain = statement[1:2].islower() and not statement.startswith(("Brugada", "Wellens"))
    return statement[0].lower() + statement[1:] if plain else statement


def is_listed(text: str) -> bool:
    """Tell whether a text is that of a listed statement, certain or possible, and so holds nothing that was typed."""
    return any(text in (row.text, f"Possible {in_sentence(row.text)}") for row in STATEMENT_LIST)


def leads_showing(finding: Finding) -> tuple[str, ...]:
    """Return the leads that a finding names, or else those in which its kind is read."""
    return finding.leads or _USUAL_LEADS.get(finding.stated_code, ())
