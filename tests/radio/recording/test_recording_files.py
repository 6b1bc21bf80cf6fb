# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other programs write and read them. The sigmf package is the oracle."""

import json
import shutil
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import icm
from gnuradio.icm.radio.recording.link_settings import LinkSettings
from link import gaussian
from support.recordings import LINK, read, write, write_pair


@pytest.fixture
def samples(rng):
    return gaussian(rng, 1001, 0.05)


@pytest.mark.parametrize(
    ("datatype", "part"),
    [
        *[("cf32_le", "<f4"), ("cf32_be", ">f4"), ("cf64_le", "<f8"), ("ci32_le", "<i4")],
        *[("ci16_le", "<i2"), ("ci16_be", ">i2"), ("cu16_le", "<u2"), ("ci8", "i1"), ("cu8", "u1")],
    ],
)
def test_sample_types_read_as_sigmf_reads_them(samples, datatype, part):
    part = np.dtype(part)
    scale = 1 if part.kind == "f" else 2.0 ** (8 * part.itemsize - 1)
    stored = (samples.view(np.float32) + (part.kind == "u")) * scale
    write_pair(stored.astype(part).tobytes(), {"core:datatype": datatype})
    assert read("r")[0] == pytest.approx(sigmf.fromfile("r.sigmf-meta").read_samples(), rel=0.01)


@pytest.mark.parametrize("name", ["r.sigmf-meta", "r.sigmf-data", "r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_either_half_and_a_cut_last_sample(samples, name, encoding):
    write_pair(samples.tobytes()[:-3], encoding=encoding)
    assert np.array_equal(read(name)[0], samples[:-1])


def test_archives(samples):
    write_pair(samples.tobytes(), captures=[{"core:sample_start": 0}])
    sigmf.fromfile("r.sigmf-meta").archive("a.sigmf")
    with tarfile.open("a.sigmf") as plain:
        plain.extractall("unpacked")
    for kind, name in (("gztar", "a.sigmf.gz"), ("xztar", "a.sigmf.xz"), ("zip", "a.sigmf.zip")):
        Path(shutil.make_archive("packed", kind, "unpacked")).rename(name)
    for name in ("a", "a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"):
        assert np.array_equal(read(name)[0], samples)


def test_headers_trailers_and_channels(samples):
    data = np.stack([-samples, samples], axis=1).tobytes()
    Path("other.dat").write_bytes(
        b"head" + data[:160] + b"middle" + data[160:] + b"a long trailer.."
    )
    fields = {"core:dataset": "other.dat", "core:trailing_bytes": 16, "core:num_channels": 2}
    captures = [{"core:sample_start": at, "core:header_bytes": n} for at, n in ((0, 4), (10, 6))]
    write_pair(b"", fields, captures)
    assert np.array_equal(read("r.sigmf-meta", channel=1)[0], samples)


@pytest.mark.parametrize("level", [0.003, 0.1, 1])
@pytest.mark.parametrize(("part", "scale"), [("<f4", 1), ("<f8", 1), ("<i2", 32767)])
def test_a_raw_file_is_known_by_its_content(samples, level, part, scale):
    (samples.view(np.float32).astype(float) * level * scale).astype(part).tofile("usrp_samples.dat")
    assert read("usrp_samples.dat")[0] == pytest.approx(level * samples, abs=1e-4)


def test_raw_content_that_fits_no_type_is_not_guessed(rng, samples):
    parts = samples.view(np.float32)
    big_endian, eight_bits = (parts * 3000).astype(">i2"), (parts * 100).astype("i1")
    for data in (rng.bytes(8000), bytes(8000), big_endian, eight_bits, b"some text\n" * 800):
        Path("r.dat").write_bytes(data)
        with pytest.raises(ValueError, match="give --format"):
            read("r.dat")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"core:datatype": "ci16"}, "no byte order"),
        ({"core:datatype": "rf32_le"}, "are real"),
        ({"core:datatype": None}, "core:datatype"),
        ({"core:sample_rate": "fast"}, "core:sample_rate must be a number"),
        ({"core:dataset": "../r.dat"}, "same folder"),
        ({"core:dataset": "gone.dat"}, "gone.dat, which is missing"),
        ({"icm:link": {**LINK.to_json(), "version": 4}}, "reads 1 to 3"),
        ({"icm:link": {**LINK.to_json(), "schemes": [3]}}, "a codebook needs a name"),
    ],
)
def test_unclear_metadata_is_named(samples, fields, words):
    write_pair(samples.tobytes(), fields)
    with pytest.raises(ValueError, match=words):
        read("r.sigmf-meta")


def test_whole_numbers_may_be_written_with_a_point(samples):
    link = LinkSettings.of_modes([icm.mode("tuned:3@cc")], 64, 16, 1)
    write("r", samples, link=link)
    meta = json.loads(Path("r.sigmf-meta").read_text(), parse_int=float)
    meta["global"] |= {"core:num_channels": 1.0, "core:trailing_bytes": 8.0}
    meta["captures"][0]["core:header_bytes"] = 0.0
    Path("r.sigmf-meta").write_text(json.dumps(meta))
    found, about = read("r")
    assert np.array_equal(found, samples[:-1])
    assert about.link == link


@pytest.mark.parametrize(
    "time", ["00:16:40.5Z", "02:16:40.5+02:00", "02:16:40.5+0200", "02:16:40.5+02", "00:16:40.5"]
)
def test_a_time_zone_in_any_of_its_forms(samples, time):
    capture = {"core:sample_start": 0, "core:datetime": f"1970-01-01T{time}"}
    write_pair(samples.tobytes(), captures=[capture])
    assert read("r")[1].times == ((0, (1000, 0.5)),)


def test_unclear_files_are_named(samples):
    write_pair(samples.tobytes())
    with tarfile.open("two.sigmf", "w") as archive:
        for name in ("a.sigmf-meta", "b.sigmf-meta"):
            archive.add("r.sigmf-meta", name)
    with pytest.raises(ValueError, match="holds 2 recordings"):
        read("two.sigmf")
    with pytest.raises(ValueError, match="says it is cf32_le"):
        read("r", "sc16")
    Path("r.sigmf-meta").rename("broken.sigmf")
    with pytest.raises(ValueError, match="not a SigMF archive"):
        read("broken.sigmf")
    with pytest.raises(ValueError, match=r"no \.sigmf-meta"):
        read("r.sigmf-data")


@pytest.mark.parametrize("name", ["r.sigmf-meta", "r.sigmf"])
@pytest.mark.parametrize("raw_format", ["cf32", "sc16"])
def test_sigmf_reads_what_we_write(samples, name, raw_format):
    write(name, samples, raw_format)
    theirs = sigmf.fromfile(name)
    theirs.validate()
    assert theirs.read_samples() == pytest.approx(samples, abs=1e-4)


def test_a_codebook_with_no_name_to_rebuild_it_survives(samples):
    book = icm.scheme("icm:4,3,8,4").codebook
    turned = tuple(tuple(point * np.exp(0.1j) for point in ring) for ring in book.alphabets)
    link = LinkSettings((icm.Scheme(replace(book, name="gone.json", alphabets=turned)),), 128, 9, 5)
    write("r", samples, link=link)
    recorded = read("r")[1].link
    assert recorded == link
    assert recorded.schemes[0].fingerprint == link.schemes[0].fingerprint
