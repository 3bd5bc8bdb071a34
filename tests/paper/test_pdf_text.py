"""The patient, the date and the device's reading in a PDF's text. The headings are made up, in devices' layouts."""

import datetime as dt

import pytest

from ecgviewer.evaluation.pdf_canvas import Canvas, Encoding, write_pdf
from ecgviewer.paper.pdf.contents import read_contents
from ecgviewer.paper.pdf.heading import read_heading
from ecgviewer.paper.pdf.legend import read_legend
from ecgviewer.paper.pdf.naming import mentioned_lead
from ecgviewer.paper.pdf.printed_dates import date_in
from ecgviewer.paper.pdf.statement import read_device_reading
from ecgviewer.paper.pdf.text import find_phrases
from ecgviewer.records.device_reading import RANGES


def phrases(text):
    """Set a text whose columns are parted by "|", with each column written in turn as carts do."""
    page, lines = Canvas((400, 210), Encoding()), [line.split("|") for line in text.strip().splitlines()]
    for column in reversed(range(max(map(len, lines)))):
        for row, line in enumerate(lines):
            if column < len(line) and line[column].strip():
                page.text(10 + 45 * column, 10 + 4 * row, line[column].strip())
    return find_phrases(read_contents(write_pdf([page]))[0], 0)


CART = """
TEST, CASE | ID:00123 | 14-MAR-2021 08:15:02
02-JAN-1950 (71 yr) | Vent. rate 61 BPM | Sinus rhythm
Female | PR interval 158 ms | Left axis deviation
Room:4 | QRS duration 100 ms | Abnormal ECG
Loc:2 | QT/QTc 366/408 ms
 | P-R-T axes 68 -45 60
Test ind: Atrial fibrillation
"""
CART_WITH_AXIS_BLOCK = """
ID: 00123 | Name: TEST, CASE | 3/14/2021 8:15:02 AM
DOB: 1/2/1950 | Female

Rate 61 | . Sinus rhythm
PR 158 | . Left axis deviation
QRSD 100
QT 366
QTc 408
--AXIS--
P 68
QRS -45 | | - Abnormal ECG -
T 60
"""
FRENCH = """
Nom : TEST | Prénom : CASE | ID patient : 00123
Date de naissance : 02/01/1950 | | Sexe : Féminin | 14 mars 2021 à 08:15:02
Fréq. ventr. | 61 bpm | Rythme sinusal
Intervalle PR | 158 ms | Déviation axiale gauche
Durée QRS | 100 ms
QT/QTc | 366/408 ms
Axes P-R-T | 68 -45 60
"""
SPANISH = """
Nombre: TEST, CASE | ID: 00123 | Fecha: 14 de marzo de 2021, 8:15:02
Fecha de nacimiento: 02/01/1950 | | Sexo: Mujer
FC: 61 lpm | Eje P: 68° | Ritmo sinusal
PR: 158 ms | Eje QRS: -45°
QRS: 100 ms | Eje T: 60°
QT: 366 ms | QTc: 408 ms
"""
ITALIAN = """
Cognome: TEST | Nome: CASE | ID paziente: 00123 | 14/03/2021 08:15:02
Data di nascita: 2 gennaio 1950 | | Sesso: F
Frequenza cardiaca 61 bpm | | Ritmo sinusale
Intervallo PR 158 ms
Durata QRS 100 ms
QT/QTcB 366/408 ms
Assi P/QRS/T 68/-45/60°
"""
DUTCH = """
Naam | TEST, CASE | Afgedrukt: 15-03-2021 09:00:00
Patiënt-ID | 00123 | 14-03-2021 08:15:02
Geboortedatum | 02-01-1950
Geslacht | Vrouw
Hartfrequentie 61 /min | P-as 68° | Sinusritme
PQ-tijd 158 ms | QRS-as -45°
QRS-duur 100 ms | T-as 60°
QT 366 ms | QTc 408 ms
"""


@pytest.mark.parametrize(
    ("text", "statements"),
    [
        (CART, ("Sinus rhythm", "Left axis deviation", "Abnormal ECG")),
        (CART_WITH_AXIS_BLOCK, ("Sinus rhythm", "Left axis deviation", "Abnormal ECG")),
        (FRENCH, ("Rythme sinusal", "Déviation axiale gauche")),
        (SPANISH, ("Ritmo sinusal",)),
        (ITALIAN, ("Ritmo sinusale",)),
        (DUTCH, ("Sinusritme",)),
    ],
    ids=["cart", "axis block", "French", "Spanish", "Italian", "Dutch"],
)
def test_a_carts_heading(text, statements):
    heading, reading = read_heading([phrases(text)]), read_device_reading([phrases(text)])
    patient = heading["patient"]
    assert (patient.name, patient.identifier, patient.birth_date) == ("TEST, CASE", "00123", "1950-01-02")
    assert (patient.age_years, patient.sex) == (71, "female")
    assert (heading["start_date"], heading["start_time"]) == (dt.date(2021, 3, 14), dt.time(8, 15, 2))
    assert reading.measurements == dict(zip(RANGES, (61, 158, 100, 366, 408, 68, -45, 60), strict=True))
    assert reading.statements == statements


def test_a_watchs_heading():
    page = phrases("""
Test Patient | | Recorded on Mar 14, 2021 at 8:15 PM
Date of Birth: Jan 2, 1950 (Age 71)

Sinus Rhythm — 91 BPM Average
This ECG does not show signs of atrial
fibrillation.

25 mm/s, 10 mm/mV, Lead I, 512Hz, watchOS 9.1 — The waveform is similar to a Lead I ECG.
""")
    heading, reading = read_heading([page]), read_device_reading([page])
    assert (heading["patient"].name, heading["patient"].age_years) == ("Test Patient", 71)
    assert (heading["start_date"], heading["start_time"]) == (dt.date(2021, 3, 14), dt.time(20, 15))
    assert (reading.device, reading.measurements, mentioned_lead(page)) == ("Apple Watch", {"heart_rate_bpm": 91}, "I")
    assert reading.statements == ("Sinus Rhythm", "This ECG does not show signs of atrial fibrillation.")


@pytest.mark.parametrize(
    "text",
    [
        "Indication: | Atrial fibrillation",
        "Indication | Atrial fibrillation",
        "Rhythm strip: II",
        "Atrial rate 300 bpm",
        "Your heart rate was over 120 BPM",
        "This app checks for atrial fibrillation.",
        "Pacemaker | No",
    ],
)
def test_what_is_not_the_devices_reading(text):
    assert read_device_reading([phrases(text)]) is None


def test_a_figure_that_was_not_measured_is_left_out():
    reading = read_device_reading(
        [phrases("PR interval * ms\nP-R-T axes * 12 -170\nConfirmed by: ABC\n\nAtrial flutter")]
    )
    assert (reading.measurements, reading.overread) == ({"qrs_axis_deg": 12, "t_axis_deg": -170}, True)


def test_figures_may_stand_under_their_captions():
    page = phrases("Preliminary, not signed\nHeart rate | PR | QRS | QT\n54 bpm | 160 ms | 90 ms | 410 ms")
    assert read_device_reading([page]).measurements == {"heart_rate_bpm": 54, "pr_ms": 160, "qrs_ms": 90, "qt_ms": 410}
    assert read_heading([page])["patient"] is None


def test_a_date_that_could_be_either_way_round_is_left_out():
    assert date_in("03/04/2021") is None and date_in("03.04.2021") == dt.date(2021, 4, 3)
    assert read_heading([phrases("Recorded: 03/04/2021 10:00")])["start_date"] is None


def test_legends():
    legend = read_legend(phrases("12,5 mm/sec | Limb: 1 cm/mV | Chest: | 5.0 mm/mV"))
    assert [each.value for each in legend.speeds] == [12.5]
    assert [(each.value, each.for_chest) for each in legend.gains] == [(10, False), (5, True)]
