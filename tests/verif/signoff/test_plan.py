import pytest

from sneo_verif import testbenches
from sneo_verif.runner import BenchError, BenchTest
from sneo_verif.signoff import plan
from support.toy_bench import TOY

SOUND = """version = 1
[[testpoint]]
id = "toy.all"
claim = "It counts."
tests = ["toy.counts"]
cover = ["toy.count", "toy.sign.*", "toy.count_by_sign"]
"""


def problems(tmp_path, text):
    (tmp_path / "plan.toml").write_text(text)
    return plan.problems(plan.load(tmp_path / "plan.toml"), [TOY], tmp_path)


def test_the_plan_and_the_benches_agree():
    assert plan.problems(plan.load(), testbenches.load()) == []


def test_every_test_class_is_listed_in_a_bench():
    listed = {base for bench in testbenches.load() for t in bench.tests for base in t.cls.__mro__}
    found = [BenchTest]
    for cls in found:
        found += cls.__subclasses__()
    assert [c for c in found if c.__module__.startswith("sneo_verif") and c not in listed] == []


def test_a_sound_plan_has_no_problems(tmp_path):
    assert problems(tmp_path, SOUND) == []


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ('"toy.counts"', '"toy.counts", "toy.gone"', "names the test toy.gone, which does not"),
        ('"toy.count",', '"toy.count", "toy.count.99",', "names the bin toy.count.99, which"),
        ('"toy.sign.*"', '"toy.sign.plus"', "1 of the bins of toy.sign belong to no test point"),
        ('tests = ["toy.counts"]', "", "the test toy.counts belongs to no test point"),
        ("tests =", 'proofs = ["gone"]\ntests =', "names the proof gone"),
        ("tests =", 'pytests = ["plan.toml::test_gone"]\ntests =', "names the pytest plan.toml::"),
        ("[[t", '[waivers.x]\n"bin toy count.99" = "Why."\n[[t', "something that does not exist"),
        ("[[t", '[waivers.x]\n"line gone x" = "Why."\n[[t', "something that does not exist"),
        ("[[t", '[[testpoint]]\nid = "toy.all"\nclaim = "Again."\n[[t', "2 test points are called"),
    ],
)
def test_each_disagreement_is_found(tmp_path, old, new, problem):
    assert any(problem in found for found in problems(tmp_path, SOUND.replace(old, new)))


def test_a_proof_must_belong_to_a_point(tmp_path):
    (tmp_path / "verif" / "formal").mkdir(parents=True)
    (tmp_path / "verif" / "formal" / "lonely.sby").touch()
    assert problems(tmp_path, SOUND) == ["the proof lonely belongs to no test point"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("version = 1", "version = 2"),
        ("cover =", "covers ="),
        ('["toy.counts"]', '"toy.counts"'),
        ('["toy.counts"]', "[3]"),
        ("[[testpoint]]", "[[testpoints]]"),
        ("[[t", '[waivers.x]\n"bin toy count.1" = ""\n[[t'),
        ("[[t", '[waivers.x]\n"toy.count.1" = "Why."\n[[t'),
        ("]]", "]"),
    ],
)
def test_a_malformed_plan_is_refused_in_one_line(tmp_path, old, new):
    with pytest.raises(BenchError, match=r"^[^\n]*cannot be read[^\n]*$"):
        problems(tmp_path, SOUND.replace(old, new))
