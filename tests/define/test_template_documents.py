"""The documents of real templates, whose metadata the engine wrote."""

import pytest

import define


@pytest.mark.parametrize("template", ["estradiol", "estradiol-pk", "dentifrice"])
def test_every_variable_is_accounted_for(template, built, tmp_path, created):
    study = built(template)
    read = define.read_define(define.write_define(study, tmp_path, {}, created)[0])
    assert (read.dangling, read.unused) == ((), ())
    for name, dataset in read.datasets.items():
        assert list(dataset.variables) == list(study[name].columns)
        assert not study[name].duplicated(list(dataset.keys)).any()
        for variable in dataset.variables.values():
            for entry in (variable, *variable.values):
                account = {"Predecessor": entry.source, "Derived": entry.method}
                assert entry.label and account.get(entry.origin, entry.comment), entry.name


def test_the_summary_has_the_codes_of_the_estradiol_guidance(built, tmp_path, created, pdf_pages):
    study = built("estradiol")
    define.write_codes(study, [study.datasets["SUMMARY"]], tmp_path / "codes.pdf", {}, created)
    text = " ".join(pdf_pages(tmp_path / "codes.pdf")).casefold()
    for code in ("1 = white", "3 = asian", "c = placebo", "b = lost to follow-up", "a = responder"):
        assert code in text
