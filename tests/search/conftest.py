import gzip

import pytest

from tests.support.entries import NAMES, STRIPPED
from tests.support.samples import joined


@pytest.fixture
def indexed(run, write, warm_home):
    names = write("n.gz", gzip.compress(NAMES.encode()))
    run("index", "--stripped", write("stripped", STRIPPED), "--names", names)


@pytest.fixture
def index_entries(run, write, warm_home):
    """Add entries in the internal format."""
    return lambda *texts: run("index", "--entries", write("entries.seq", "".join(texts)))


@pytest.fixture
def hits(indexed, run_json):
    return lambda terms: run_json("lookup", joined(terms))["oeis"]
