import random

import pytest

import seqgen
from seqgen.limits import DEFAULT_LIMITS
from seqgen.oeis.dumps import read_stripped
from seqgen.progress import Progress
from seqgen.search.index.builder import Sources, build_index
from tests.support.samples import bfile, fibonacci, joined


def test_the_three_lists_and_a_claim_that_validates(run, run_json, write, warm_home):
    assert "seqgen index" in run("discover", status=2).stderr
    tosses = list(seqgen.terms("both m=0 lo=4", range(1, 200)))
    entries = {
        27: range(1, 70),
        45: fibonacci(40),
        900001: tosses[:30],
        900002: [*tosses[:20], 5, 6],
    }
    run(
        "index",
        "--stripped",
        write("s", "".join(f"A{n:06} ,{joined(t)},\n" for n, t in entries.items())),
    )
    found = run_json("discover")
    assert [match["oeis"] for match in found["covered"]] == ["A000045"]
    assert [(match["oeis"], match["formula"]) for match in found["uncited"]] == [
        ("A900001", "both(n, m=0, lo=4)")
    ]
    absent = {words for one in found["absent"] for words in one["sequences"]}
    assert "both m=1 lo=4" in absent
    assert not {"both m=0 lo=4", "strings m=0 lo=2", "strings m=0"} & absent
    run("discover", "-o", "found.toml")
    write("b/b900001.txt", bfile(tosses, first=1))
    assert "199 by b-file" in run("validate", "--catalog", "found.toml", "--bfiles", "b").stdout


@pytest.fixture(scope="module")
def _real_index(shared, _isolated):
    dump = shared / "oeis/dump"
    assert (
        build_index(
            Sources(dump / "stripped.gz", dump / "names.gz"), 2, DEFAULT_LIMITS, Progress()
        ).sequences
        == 324_657
    )
    return _isolated / "oeis-index.db"


@pytest.fixture
def real_index(_real_index, warm_home):
    (warm_home / "oeis-index.db").symlink_to(_real_index)


@pytest.mark.parametrize(
    ("terms", "oeis"),
    [
        ("1,2,4,7,12,21,37", "A005251"),
        ("1,2,3,5,8,13", "A000045"),
        (joined(fibonacci(300)), "A000045"),
        (joined(fibonacci(70)[22:]), "A000045"),
        ("1,1,2,3,5,8,13,21,34,55,89,144,233,378", "A000045"),
        ("1,1,2,5,14,42", "A000108"),
        ("8,8,9,12,21,49,139,436,1437,4869", "A000108"),
        ("2,3,5,7,11,13", "A000040"),
        ("1,2,4,8,16,32", "A000079"),
        (joined(range(1, 51)), "A000027"),
        ("3,1,4,1,5,9,2,6", "A000796"),
        (joined(n.bit_count() % 2 for n in range(24)), "A010060"),
    ],
    ids=lambda item: item[:20],
)
def test_well_known_sequences_come_first_in_the_real_dump(real_index, run_json, terms, oeis):
    assert run_json("lookup", terms)["oeis"][0]["oeis"] == oeis


def test_random_entries_of_the_real_dump_are_found(real_index, shared):
    entries = list(read_stripped(shared / "oeis/dump/stripped.gz", DEFAULT_LIMITS, pytest.fail))
    telling = [(n, text.split(",")) for n, text in random.Random(1).sample(entries, 150)]
    telling = [(n, terms[2:]) for n, terms in telling if len(set(terms)) >= 12]
    assert len(telling) > 80
    for number, terms in telling:
        assert number in [int(hit.oeis[1:]) for hit in seqgen.lookup(terms).oeis]


def test_discovery_in_the_real_dump(real_index, run_json):
    found = run_json("discover")
    uncited = {match["oeis"]: match["sequences"] for match in found["uncited"]}
    assert uncited["A135491"][0] == "both m=0 lo=4"
    assert 36 <= len(uncited) <= 400
    assert "A000027" not in uncited
    assert len(found["covered"]) > 80
