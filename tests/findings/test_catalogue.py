"""Findings are data, and only the catalogue words them."""

import gettext
import json
from dataclasses import replace
from string import Formatter

import pytest

from ecgviewer.findings import catalogue, phrasing
from ecgviewer.findings.catalogue import po_template
from ecgviewer.findings.finding import Finding, group_findings
from tests.builders import run

VT = Finding("vt", "abnormal", 5, 7, {"beats": 6, "rate_bpm": 150}, {"vt_bpm": 100, "sustained_vt_s": 30})


def block(subtype, blocked):
    values = {"blocked_p_waves": blocked, "most_in_a_row": 2, "pr_lengthening_ms": 60}
    return Finding("av_block_2", "abnormal", 0, blocked, values, subtype=subtype)


def test_a_finding_is_worded_from_its_data():
    assert (VT.text, VT.evidence) == (
        "VT, 6 beats at 150 bpm",
        "6 V beats in a row at 150 bpm, for 2.0 s; threshold 3 beats over 100 bpm. "
        "It is non-sustained: it is seen for no more than 30 s.",
    )
    assert [block("wenckebach", count).evidence[:10] for count in (1, 3)] == ["1 P wave o", "3 P waves "]


@pytest.mark.parametrize(
    ("severity", "length_s", "words"),
    [
        ("abnormal", 30, "It is non-sustained: it is seen"),
        ("urgent", 31, "It is sustained"),
        ("urgent", 9, "it may be sustained"),
        ("abnormal", 40, "It is non-sustained: only parts"),
    ],
)
def test_a_vt_says_whether_it_is_sustained(severity, length_s, words):
    assert words in replace(VT, severity=severity, end_s=VT.start_s + length_s).evidence


def test_a_translation_changes_the_words_and_not_the_groups(monkeypatch):
    class German(gettext.NullTranslations):
        def gettext(self, message):
            words = {
                "Possible VT": "Fragliche VT",
                "{beats} beats at {rate_bpm} bpm": "{beats} Schläge, {rate_bpm}/min",
            }
            return words.get(message, message)

    monkeypatch.setattr(phrasing, "translations", German)
    possible = Finding("vt", "abnormal", 9, 12, {"beats": 8, "rate_bpm": 140}, certain=False)
    texts = [group.text for group in group_findings([replace(VT), possible, replace(VT)])]
    assert texts == ["Fragliche VT, 8 Schläge, 140/min", "VT ×2, longest 6 Schläge, 150/min"]


def test_every_kind_reads_as_possible_when_it_is():
    names = [Finding(code, "abnormal", 0, 1, certain=False).name for code in ("pause", "st_depression", "vt", "rbbb")]
    assert names == ["Possible pause", "Possible ST depression", "Possible VT", "Possible right bundle branch block"]


def test_a_readers_text_stays_text():
    assert Finding("reader", "info", 0, 1, reader_text="{length_s} %s, odd").text == "{length_s} %s, odd"


def test_the_worst_block_is_the_most_dangerous_and_not_the_most_frequent():
    blocks = [block("wenckebach", 3), block("two_to_one", 9), block("high_grade", 2), block("mobitz_2", 1)]
    (group,) = group_findings([*blocks, block("wenckebach", 5)])
    assert [(each.subtype, each.values["blocked_p_waves"]) for each in group.findings] == [
        *[("high_grade", 2), ("mobitz_2", 1), ("two_to_one", 9), ("wenckebach", 5), ("wenckebach", 3)]
    ]


def test_every_code_has_words_and_every_phrase_names_its_figures():
    assert {code for code, _ in catalogue.ENTRIES} == {*catalogue.KINDS, "note"}
    phrases = [
        phrase for entry in catalogue.ENTRIES.values() for phrase in (entry.name, entry.measure, *entry.evidence)
    ]
    for message in (message for phrase in phrases for message in phrasing.messages(phrase)):
        for template in message[1:] if isinstance(message, phrasing.Plural) else [message]:
            # A translator may reorder named figures, and not numbered ones.
            assert all(name is None or name[:1].isalpha() for _, name, _, _ in Formatter().parse(template)), template


def test_the_template_for_translators_has_each_message_once(capsys):
    po_template.main()
    messages = [line for line in capsys.readouterr().out.splitlines() if line.startswith("msgid ")]
    assert len(messages) == len(set(messages))
    assert {'msgid "Possible VT"', 'msgid "Sinus rhythm"', 'msgid "inferior"'} <= set(messages)


def test_the_json_has_the_data_and_the_timeline(ecg_file, tmp_path):
    assert run("analyze", ecg_file(duration_s=130, heart_rate_bpm=75, pauses_s=((50, 57),)), "--out", tmp_path) == 0
    document = json.loads((tmp_path / "ecg.findings.json").read_text())
    finding = document["findings"][0]
    assert (finding["code"], finding["certain"], finding["subtype"]) == ("asystole", True, None)
    assert finding["values"]["length_s"] == pytest.approx(7.8, abs=0.8)
    assert finding["thresholds"]["least_s"] == 6
    assert [(each["code"], each["end_s"]) for each in document["rhythms"]] == [
        *[("sinus", finding["start_s"]), ("asystole", finding["end_s"]), ("sinus", 130)]
    ]


@pytest.mark.parametrize("certain", [True, False])
def test_vf_names_the_rhythms_that_it_includes(certain):
    assert "flutter and polymorphic VT look alike" in Finding("vf", "urgent", 0, 20, certain=certain).evidence
