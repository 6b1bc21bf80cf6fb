# SPDX-License-Identifier: GPL-3.0-or-later
"""Programs written against a release keep working: its names, keywords, flags, ids and headers."""

import importlib
import json
from functools import reduce
from pathlib import Path

import pytest
from released import surface
from support.processes import run
from support.project import BUILD, ROOT

HERE = Path(__file__).parent
OFFERED = {
    path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/surface.json"))
}
# What each release's program.cc printed on that release.
PRINTED = {"1.0.0": "11 1300 0 2 72 0\n", "1.1.0": "11 mine ldpc:1/2 1.5 2 64421 1300 0 3 2 3\n"}


def each(kind):
    pairs = [(release, name) for release in OFFERED for name in OFFERED[release].get(kind, ())]
    return pytest.mark.parametrize(("release", "name"), pairs)


@each("python")
def test_python_names_and_keywords(release, name):
    loaded = importlib.import_module(name)
    for member, old in OFFERED[release]["python"][name].items():
        thing = reduce(getattr, member.split("."), loaded)
        if old is None:
            continue
        new = surface.parameters(thing)
        old_places, new_places = ([p for p in ps if p[0] not in ".*"] for ps in (old, new))
        for before, now in zip(old_places, new_places[: len(old_places)], strict=True):
            assert now in (before, before + "="), member
        assert {p for p in old if p[0] in ".*"} <= set(new), member
        assert all(p in old or p.endswith("=") or p[0] == "*" for p in new), member


@each("flags")
def test_flags(release, name):
    assert set(OFFERED[release]["flags"][name]) - set(surface.flags(name)) == set()


@each("counters")
def test_counters(release, name):
    assert set(OFFERED[release]["counters"][name]) - set(surface.counters()[name]) == set()


@pytest.mark.parametrize("release", PRINTED)
def test_grc_ids_and_headers(release):
    blocks = surface.grc_blocks(ROOT)
    for name, block in OFFERED[release]["grc"].items():
        for kind, ids in block.items():
            assert set(ids) - set(blocks[name][kind]) == set(), name
    assert set(OFFERED[release]["headers"]) - set(surface.headers(ROOT)) == set()


@pytest.mark.parametrize("release", OFFERED)
def test_a_cpp_program_builds_and_gives_the_same(release):
    flags = run(["pkg-config", "--cflags", "--libs", "gnuradio-digital", "spdlog"]).stdout.split()
    library = [f"-L{BUILD}/lib", f"-Wl,-rpath,{BUILD}/lib", "-lgnuradio-icm"]
    run(["c++", "-std=c++17", f"-I{ROOT}/include", HERE / release / "program.cc", *library, *flags])
    assert run(["./a.out"]).stdout == PRINTED[release]
