"""Slabs that plainly fail, each in its own way, and sound ones. The head of each file gives the hand calculation."""

from pathlib import Path

import pytest

import damageslab

# The check that each slab is meant to fail, unless that is bending.
KINDS = {
    "cantilever-overturns": "overturning",
    "cranked-beam-in-torsion": "torsion",
    "one-way-shear-in-short-span": "one_way_shear",
    "punching-at-edge-pads": "punching",
    "slender-span-sags": "deflection",
    "straight-bars-end-on-supports": "anchorage",
    "studs-in-too-thin-slab": "punching",
    "too-little-steel": "minimum_steel",
    "too-much-steel": "maximum_steel",
    "waffle-ribs-in-shear": "one_way_shear",
    "wide-cracks-under-deep-cover": "crack_width",
}


def slabs_in(folder):
    """The first line of a file names the codes for which it holds."""
    for path in sorted((Path(__file__).parent / folder).glob("*.toml")):
        for code in path.read_text(encoding="utf-8").splitlines()[0].removeprefix("# Codes:").split():
            yield pytest.param(path, code, id=f"{path.stem}-{code}")


@pytest.mark.slow
@pytest.mark.parametrize(("path", "code"), list(slabs_in("failing")))
def test_a_slab_that_plainly_fails_is_failed(path, code):
    found = damageslab.assess(damageslab.load_case(path), code)
    assert found.verdict == "fails", found.sentences
    assert KINDS.get(path.stem, "bending") in {check.kind for check in found.checks if not check.passed}


@pytest.mark.slow
@pytest.mark.parametrize(("path", "code"), list(slabs_in("sound")))
def test_a_sound_slab_passes(path, code):
    found = damageslab.assess(damageslab.load_case(path), code)
    assert found.verdict == "passes", (found.sentences, found.gaps)
