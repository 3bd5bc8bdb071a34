"""The actions of the report."""

from ecgviewer.ui.actions.action import Action, all_of, always, dialog, is_analysed, is_editable, using
from ecgviewer.ui.findings import report_dialogs
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.view_tabs import ViewTabs

MENU = "File/Report"
_can_draft = using(ViewTabs, lambda views: views.current is views.report)

# fmt: off
REPORT_ACTIONS = (
    Action("report", MENU, "Fill in and save…", dialog(ViewContext, report_dialogs.ask_report), ("Ctrl+P",),
           enabled=is_analysed, short="Report…"),
    Action("save_report", MENU, "Save as PDF, DICOM or FHIR…", using(ViewTabs, lambda views: views.report.save()),
           enabled=is_analysed, short="Save…"),
    Action("print_report", MENU, "Print…", using(ViewTabs, lambda views: views.report.print()), enabled=is_analysed),
    Action("keep_conclusion", MENU, "Keep the conclusion as it stands",
           using(ViewTabs, lambda views: views.report.conclusion.accept()),
           enabled=all_of(is_analysed, is_editable, _can_draft), starts_group=True),
    Action("draft_conclusion", MENU, "Draft the conclusion again",
           using(ViewTabs, lambda views: views.report.conclusion.draft_again()),
           enabled=all_of(is_analysed, is_editable, _can_draft)),
    Action("clinic", MENU, "Clinic…", using(ViewTabs, lambda views: views.report.ask_clinic()), enabled=always,
           starts_group=True),
)
# fmt: on
