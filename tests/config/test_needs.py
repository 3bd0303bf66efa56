import pytest

from dueline.config.needs import format_needs, parse_needs


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        ("mould-7", {"mould-7": 1}),
        ("Mould 7, setters: 2", {"Mould 7": 1, "setters": 2}),
        ("a=1; b : 2;", {"a": 1, "b": 2}),
        ("operators: 0,5, T-1,T-2", {"operators": 0.5, "T-1": 1, "T-2": 1}),
        ("operators 0.5 | setters x2 | fitters ×3", {"operators": 0.5, "setters": 2, "fitters": 3}),
        ("operators: 2/3", {"operators": 0.666666}),
        ('{"die, large": 2}', {"die, large": 2}),
        (" ", {}),
    ],
)
def test_forms(text, needs):
    assert parse_needs(text) == needs
    assert parse_needs(format_needs(needs)) == needs


@pytest.mark.parametrize("text", ["a: 0", "a: -1", "a: two", ": 2", "a, a", "a: 1e99", "{a", '{"a": null}', "a:"])
def test_bad_forms_show_an_example(text):
    with pytest.raises(ValueError, match="mould-7, setters: 2"):
        parse_needs(text)


def test_one_unit_goes_without_saying():
    assert format_needs({"mould-7": 1.0, "setters": 2.0, "operators": 0.5}) == "mould-7, setters: 2, operators: 0.5"
