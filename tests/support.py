"""What tests of every study share."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import strategies as st

from core.base.errors import InputError
from core.files.sources import Source
from core.frame.inputs import read_source
from core.frame.scenarios import Plan
from core.runs import registry, running

SHARED = Path(__file__).resolve().parents[2] / "shared"
CASES = Path(__file__).parent / "cases"


def real(relative):
    """A publisher's file under ../shared/data. Skips the test where that is absent."""
    path = SHARED / "data" / relative
    if not path.exists():
        pytest.skip(f"the publisher's file {relative} is not in ../shared/data")
    return path


def run_study(key, *paths, **values):
    """Run as the command does. With no path, on the built-in example."""
    study = registry.study(key)
    opened = running.open_paths(study, paths) if paths else running.open_example(study)
    plan = opened.example.plan if opened.example else Plan()
    return running.run(opened, plan.with_values(values))


@st.composite
def damaged(draw, data):
    """`data` cut off, or with stretches dropped, repeated or overwritten."""
    junk = st.sampled_from(
        [b"", b";", b",", b'"', b"\n", b"-", b"x", b"\0", b"\xff", b"1e999", b"nan", b"9" * 30]
    )
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        end = min(len(data), start + draw(st.sampled_from([0, 1, 2, 8, 60, len(data)])))
        data = data[:start] + draw(junk | st.just(data[start:end] * 2)) + data[end:]
    return data


def read_or_refuse(format, data, name="damaged.csv"):
    """The document, or None after our own error. Any other exception fails the calling test."""
    with contextlib.suppress(InputError):
        return read_source(Source.of_bytes(name, data), [format])
    return None


def local_cluster(**options):
    dask = pytest.importorskip("distributed", reason="Dask is not installed, as under Wine")
    return dask.LocalCluster(host="127.0.0.1", dashboard_address=None, **options)
