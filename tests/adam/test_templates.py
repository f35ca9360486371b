import pytest

import adam
from adam import templates


def test_init_can_be_repeated_but_replaces_no_edited_file(tmp_path):
    spec = templates.init(tmp_path, "estradiol-pk")
    assert templates.init(tmp_path, "estradiol-pk") == spec
    spec.write_text("spec: 1  # mine")
    with pytest.raises(adam.InputError, match="nothing was written"):
        templates.init(tmp_path, "estradiol-pk")
    assert spec.read_text() == "spec: 1  # mine"


@pytest.mark.parametrize("name", templates.names())
def test_a_template_has_data_or_says_where_they_come_from(name, tmp_path):
    templates.init(tmp_path, name)
    assert (tmp_path / "sdtm" / "dm.csv").exists() != bool(templates.data_notice(name))


def test_an_unknown_template_gets_the_nearest(tmp_path):
    with pytest.raises(adam.InputError, match="Did you mean minimal"):
        templates.init(tmp_path, "minmal")
