import pytest

from mse import InputError
from mse.files.nesting import MAX_DEPTH, check_nesting, json_table
from mse.files.toml import read_toml

TEXTS = {
    "dotted key": lambda depth: "a" + ".a" * (depth - 1) + " = 1",
    "quoted parts": lambda depth: "a" + ' . "a"' * (depth - 1) + " = 1",
    "one quoted key": lambda depth: '"a' + ".a" * (depth - 1) + '" = 1',
    "table's name": lambda depth: "[a" + ".a" * (depth - 1) + "]",
    "lists": lambda depth: "a = " + "[" * depth + "]" * depth,
    "inline tables": lambda depth: "a = " + "{a = " * (depth - 1) + "1" + "}" * (depth - 1),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_nesting_of_every_kind_is_read_up_to_the_limit_and_refused_past_it(tmp_path, kind):
    path = tmp_path / "deep.toml"
    path.write_text("# " + "a." * 99 + "\n" + TEXTS[kind](MAX_DEPTH), encoding="utf-8")
    assert read_toml(path)
    for depth in (MAX_DEPTH + 1, 100_000):
        path.write_text(TEXTS[kind](depth), encoding="utf-8")
        with pytest.raises(InputError, match=r"deep\.toml.*nested"):
            read_toml(path)


def test_a_dict_that_holds_itself_and_an_endless_number_are_refused():
    loop = {}
    loop["a"] = loop["b"] = loop
    with pytest.raises(InputError, match="nested"):
        check_nesting(loop, "here")
    with pytest.raises(InputError, match="digits"):
        check_nesting({"years": 16**5000}, "here")


@pytest.mark.parametrize("text", ["[1]", "[1", 3, "[" * 100_000, '{"a":' * 99 + "1" + "}" * 99], ids=range(5))
def test_stored_json_must_be_a_shallow_table(text):
    with pytest.raises(ValueError):
        json_table(text)
