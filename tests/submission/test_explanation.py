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
        "PPROTFL = N",
        "Y unless a rule is met.",
        "├── [not met] Never treated",
        "│   └── NDOSES = 1",
        "│       └── EX 1: EXTRT=[bold]A[/] :smile: \\x1b[2J",
        "└── [met] Noncompliant  <- the reason",
        "    └── NDOSES = 1  (see above)",
    ]


def test_depth_says_what_it_left_out(capsys):
    assert printed(capsys, depth=1).splitlines()[2:] == [
        "├── [not met] Never treated  (...)",
        "└── [met] Noncompliant  <- the reason  (...)",
    ]


def test_methods_are_shown_on_request(capsys):
    assert printed(capsys, methods=True).count("The number of doses.") == 1


def test_json_refers_to_a_shared_step_by_id():
    first, second = (rule["children"][0] for rule in json.loads(as_json(FLAG))["children"])
    assert first["children"][0]["value"] == RECORD.value
    assert second == first | {"repeat": True, "children": []}
