"""The Comparison view."""

from ecgviewer.ui.serial.serial_view import compare_with
from tests.builders import run
from tests.findings.hearts import heart, saved


def test_an_earlier_ecg_is_chosen_with_its_corrections_and_undone(window, settle, tmp_path):
    earlier, later = saved(heart(), tmp_path / "before"), saved(heart(pr_s=0.26), tmp_path / "after")
    for path, name in [(earlier, "<b>Test Patient"), (later, "Other Patient")]:
        assert run("edit", path, "--name", name) == 0
    window.session.open(later)
    settle(window)
    compare_with(window.context, tmp_path / "missing.hea")
    settle(window)
    assert window.session.analysis.earlier is None

    compare_with(window.context, earlier)
    settle(window)
    view = window.views.current
    assert "new first-degree AV block" in view.line.text()
    assert view.warning.text() == "The patients' details differ: name."
    assert "<b>Test Patient" in view.tables.toPlainText()
    over = view.beats.grab().toImage()
    window.menus.actions["earlier_beside"].trigger()
    assert view.beats.grab().toImage() != over
    window.context.editor.go_to_step(1)
    settle(window)
    assert view.comparison is None and view.choose.isVisible()


def test_studies_without_names_get_a_caution_above_the_line(window, settle, tmp_path):
    window.session.open(saved(heart(pr_s=0.26), tmp_path / "after"))
    settle(window)
    compare_with(window.context, saved(heart(), tmp_path / "before"))
    settle(window)
    warning = window.views.current.warning
    assert warning.isVisible() and warning.text().startswith("No name or ID shows")
