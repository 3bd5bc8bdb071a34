"""What programs may rely on. Add to these lists, and take nothing away."""

import json
import re

import pytest

from tests.builders import run

FLAGS = {
    "": "--annotator --blind --at --demo --fs --screenshot --unit --version --view",
    "info": "--fs --json --unit",
    "analyze": "--age --annotations --classifier --delineator --detector --fs --jobs --model --out --per-lead --sex "
    "--periods --range --signed-version --summary --threshold --unit",
    "edit": "--annotator --in-lead --checked --born --indication --drugs --referrer --carry-over "
    "--period --rhythm --diary "
    "--absent --add --adopt --age --classifier --conclusion --confirm --delete --delineator --detect "
    "--detector --exact --finding --fs --history --id --label --landmark --lead --merge --move --name --pacemaker "
    "--note --readable --redo --reject --sex --sign --split --template --threshold --undo --unit --unreadable",
    "report": "--clinic --born --indication --drugs --referrer "
    "--age --anonymous --at --classifier --conclusion --delineator --detector --fs --id --model --name "
    "--out --paper --sex --signed-version --threshold --unit",
    "compare": "--classifier --delineator --detector --fs --keep --out --paper --threshold --unit",
    "clean": "--baseline --denoise --engine --fs --mains --out --set --unit",
    "convert": "--anonymous --baseline --cleaned --denoise --engine --fs --mains --prd --range --set --transform "
    "--unit",
    "evaluate": "--classifier --compare --data --delineator --detector --jobs --json --model --quick --split",
    "train": "--data --jobs --out --steps",
}
FLAGS = {command: flags + " --channels" * ("--fs" in flags) for command, flags in FLAGS.items()}
FINDINGS_KEYS = (
    "format measurements findings rejected_findings rhythms not_checked thresholds_changed patient hrv hourly "
    "interpretation resting notes corrections leads diagnosis diagnosis_notes origins warnings signed signatures "
    "range_s counts periods diary device_reading comparison"
)
INFO_KEYS = "fs samples leads start_date start_time patient annotations origins warnings device_reading"


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        run(*command.split(), "--help")
    assert set(re.findall(r"(?m)^  (--[a-z-]+)", capsys.readouterr().out)) == set(FLAGS[command].split())


def test_keys(ecg_file, tmp_path, capsys):
    assert run("analyze", ecg_file(), "--out", tmp_path) == run("info", tmp_path / "ecg", "--json") == 0
    assert set(json.loads((tmp_path / "ecg.findings.json").read_text())) == set(FINDINGS_KEYS.split())
    assert set(json.loads(capsys.readouterr().out)) == set(INFO_KEYS.split())
