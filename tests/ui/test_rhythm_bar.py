from ecgviewer.findings.timeline import RHYTHMS, SINUS
from ecgviewer.ui.frame.rhythm_bar import BAR_PX, TITLES, rhythm_title_at


def test_every_rhythm_has_a_title():
    assert set(TITLES) == {SINUS, *RHYTHMS}


def test_the_overview_colours_and_names_an_asystole(window, settle, ecg_file):
    window.session.open(ecg_file(duration_s=130, pauses_s=((60, 68),)))
    settle(window)
    rhythms, plot, image = window.session.analysis.rhythms, window.overview.plot, window.overview.grab().toImage()
    assert [rhythm_title_at(rhythms, time_s) for time_s in (-1, 30, 64, 131)] == ["", "Sinus", "Asystole", ""]
    sinus, arrest = (
        image.pixelColor(plot.left() + round(plot.width() * time_s / 130), plot.bottom() - BAR_PX + 2)
        for time_s in (50, 61)
    )
    assert arrest.red() - arrest.green() > 60 > abs(sinus.red() - sinus.green())
