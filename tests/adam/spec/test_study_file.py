"""Reading the study file."""

import json

import jsonschema
import pytest
import yaml

import adam
from adam import templates
from adam.spec.schema import json_schema
from adam.spec.study import load_spec


@pytest.fixture
def load(tmp_path):
    def loaded(text, **others):
        for name, content in {"study": text, **others}.items():
            (tmp_path / f"{name}.yaml").write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return load_spec(tmp_path / "study.yaml")[0]

    return loaded


@pytest.fixture
def error(load):
    def message(text, **others):
        with pytest.raises(adam.InputError) as caught:
            load(text, **others)
        return str(caught.value)

    return message


def test_scalars_stay_the_text_typed(load):
    spec = load("spec: 1\nadsl:\n  variables:\n    X: {value: SEX, map: {Y: N, NO: 01, 1.50: off}}")
    assert spec.adsl.variables["X"].map == {"Y": "N", "NO": "01", "1.50": "off"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_and_windows_line_ends_are_read(load, encoding):
    assert load("spec: 1\r\nstudy:\r\n  title: Café\r\n".encode(encoding)).study.title == "Café"


def test_all_errors_come_at_once_with_line_and_nearest_name(error):
    message = error(
        "spec: 1\nfindings:\n  ADEFF:\n    windos: []\n    baseline: {pick: lsat}\n"
        "populations:\n  SAFFL:\n    exclude:\n      - {code: A, reason: x, when: AGE =< 1}"
    )
    assert "study.yaml:4: findings.ADEFF.windos" in message and "Did you mean windows?" in message
    assert "study.yaml:5" in message and "Did you mean last?" in message
    assert "study.yaml:9: populations.SAFFL.exclude.1.when" in message


def test_the_keys_of_an_analysis_are_those_of_its_kind(error):
    message = error("spec: 1\nanalyses:\n  a: {kind: proportions, dataset: ADEFF, limit: [0, 1]}")
    assert "Did you mean limits?" in message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("spec: 1\nstudy: {}\nstudy: {}", "study.yaml:3: study is already given at study.yaml:2"),
        ("spec: 2", "Upgrade adampack"),
        ("study: {}", "Start the file with `spec: 1`"),
        ("", "not a study file"),
        ("spec: 1\nstudy:\n\ttitle: x", "study.yaml:3: This is not valid YAML"),
        ("spec: 1\nstudy: !!python/object:os.getcwd {}", "tag"),
        ("spec: 1\nadsl: {variables: {X: {value: count(LB, A == 1)}}}", "single quotes"),
        ("spec: 1\nadsl: {variables: {TREATMENT1: ARM}}", "TREATMENT1 does not fit"),
        ("spec: 1\nadsl: {variables: {X: {value: ARM, label: " + "x" * 41 + "}}}", "this has 41"),
        ("spec: 1\nadsl: {variables: {X: {value: ARM, flag: ARM}}}", "exactly one"),
        (
            "spec: 1\nfindings:\n  ADLB:\n    locf:",
            "study.yaml:4: findings.ADLB.locf: This key has no",
        ),
        ("spec: 1\noccurrences:\n  ADAE:", "{} for all defaults"),
        ("spec: 1\nfindings: {LAB: {}}", "no ADaM dataset name"),
        ("spec: 1\nfindings: {ADLB: {}}\noccurrences: {ADLB: {}}", "already taken"),
        (
            "spec: 1\nfindings: {ADLB: {windows: [{visit: A, to: 5}, {visit: B, from: 5}]}}",
            "must end before",
        ),
        ("spec: 1\nfindings: {ADLB: {locf: {}}}", "locf needs windows"),
        ("spec: 1\ninclude: [study.yaml]", "included twice"),
        ("spec: 1\ninclude: [absent.yaml]", "study.yaml:2: absent.yaml cannot be read"),
        (b"spec: 1\n# caf\xe9", "study.yaml:2: This line is not UTF-8"),
    ],
)
def test_a_mistake_is_named(error, text, said):
    assert said in error(text)


def test_included_files_are_merged_and_keep_their_lines(load, error):
    main = "spec: 1\ninclude: [more.yaml]\nadsl: {variables: {A: AGE}}"
    assert list(load(main, more="adsl: {variables: {B: SEX}}").adsl.variables) == ["A", "B"]
    assert "more.yaml:2: adsl.variables.A is already given" in error(
        main, more="\nadsl: {variables: {A: SEX}}"
    )


def test_limits_on_size_nesting_and_aliases(error):
    assert "over 1,000,000 bytes" in error("#" * 1_000_001)
    assert "nested over 30" in error("spec: " + "[" * 31 + "]" * 31)
    assert "nest" in error("spec: " + "[" * 50_000)
    doubling = "".join(f"k{n}: &k{n} [*k{n - 1}, *k{n - 1}]\n" for n in range(1, 28))
    assert "over 200,000 values" in error(f"k0: &k0 [x]\n{doubling}")
    assert "has no anchor" in error("spec: &a [*a]")


@pytest.mark.parametrize("name", templates.names())
def test_an_editor_finds_each_template_valid_against_the_schema(name, tmp_path):
    templates.init(tmp_path, name)
    merged = {}
    for path in tmp_path.glob("*.yaml"):
        merged |= json.loads(json.dumps(yaml.safe_load(path.read_text("utf-8"))))
    validator = jsonschema.Draft202012Validator(json_schema())
    assert [error.message for error in validator.iter_errors(merged)] == []
    assert not validator.is_valid(merged | {"adsll": {}})


def test_the_schema_describes_every_key():
    models = json_schema()["$defs"].values()
    assert all(key["description"] for model in models for key in model["properties"].values())
