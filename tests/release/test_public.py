import pytest
from release import files, public


@pytest.fixture(scope="module")
def listing():
    return public.listing()


def test_the_public_names_are_those_that_are_pinned(listing):
    pinned = public.PIN.read_text("utf-8").splitlines()
    assert listing.splitlines() == pinned, "If this is meant, run: python tests/release/freeze.py --pin"


@pytest.mark.parametrize("release", files.releases(), ids=lambda folder: folder.name)
def test_nothing_that_a_release_promised_is_gone(listing, release):
    promised = public.promises((release / "public.txt").read_text("utf-8"))
    assert "python solve(problem) argument 1" in promised
    assert sorted(promised - public.promises(listing)) == []


def test_the_first_release_s_answers_and_routes_are_all_there(listing):
    promised = public.promises(public.PIN.with_name("answers-1.0.0.txt").read_text("utf-8"))
    assert "route GET /download/jobs.csv" in promised
    assert sorted(promised - public.promises(listing)) == []
