import json

from adam.metadata import Step
from submission.cli.explanation import as_json, as_tree
from submission.cli.terminal import show

RECORD = Step("record", "EX 1", "EXTRT=[bold]A[/] :smile: \x1b[2J")
DOSES = Step("variable", "NDOSES", "1", (RECORD,), "The number of doses.")
FLAG = Step(
    "variable",
    "PPROTFL",
    "N",
    (
        Step("rule", "Never treated", "not met", (DOSES,)),
        Step("rule", "Noncompliant", "met", (DOSES,), decisive=True),
    ),
    "Y unless a rule is met.",
)


def printed(capsys, **options):
    show(as_tree(FLAG, **options))
    return capsys.readouterr().out


def test_a_shared_step_is_opened_once_and_data_stay_text(capsys):
    assert printed(capsys).splitlines() == [
        "PPROTFL = N  (Noncompliant)",
        "├── [not met] Never treated",
        "│   └── NDOSES = 1  (see below)",
        "└── [met] Noncompliant  <- the reason",
        "    └── NDOSES = 1",
        "        └── EX 1: EXTRT=[bold]A[/] :smile: \\x1b[2J",
    ]


def test_a_plain_variable_comes_with_its_method(capsys):
    show(as_tree(DOSES))
    assert capsys.readouterr().out.splitlines()[:2] == ["NDOSES = 1", "The number of doses."]


def test_depth_says_what_it_left_out(capsys):
    assert printed(capsys, depth=1).splitlines()[1:] == [
        "├── [not met] Never treated  (...)",
        "└── [met] Noncompliant  <- the reason  (...)",
    ]


def test_methods_are_shown_on_request(capsys):
    assert printed(capsys, methods=True).count("The number of doses.") == 1


def test_json_refers_to_a_shared_step_by_id():
    first, second = (rule["children"][0] for rule in json.loads(as_json(FLAG))["children"])
    assert first["children"][0]["value"] == RECORD.value
    assert second == first | {"repeat": True, "children": []}
