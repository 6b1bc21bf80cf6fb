# SPDX-License-Identifier: GPL-3.0-or-later
"""Every reader, on seeded damage: a file is read, or is refused in one line that names it.

MUTANTS=2000 in the environment tries more.
"""

import json
import os
import shutil
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, icm
from gnuradio.icm.radio.recording.writer import RecordingWriter
from gnuradio.icm.schemes.parser import preset_path
from link import gaussian
from scipy.io import savemat
from support import processes
from support.project import ROOT
from support.recordings import LINK, read

COUNT = int(os.environ.get("MUTANTS", "25"))
RELEASED = ROOT / "tests/released/1.1.0"
SAMPLES = gaussian(np.random.default_rng(1), 400, 0.01)


def ours(name):
    writer = RecordingWriter(name, None)
    writer.describe(2e6, 1e9, LINK)
    writer.write(SAMPLES)
    writer.note_gap((100, 50))
    writer.close()


def meta_sink(name):
    extra = pmt.dict_add(pmt.make_dict(), pmt.intern("rx_freq"), pmt.from_double(9e8))
    data, kind = name.removesuffix(".hdr"), blocks.GR_FILE_FLOAT
    sink = blocks.file_meta_sink(8, data, 2e6, 1, kind, True, 100, extra, name != data)
    top = gr.top_block()
    top.connect(blocks.vector_source_c(SAMPLES), sink)
    top.run()
    sink.close()


def sound(name, samples=SAMPLES):
    container = getattr(blocks, f"FORMAT_{Path(name).suffix[1:].upper()}")
    sink = blocks.wavfile_sink(name, 2, 250_000, container, blocks.FORMAT_PCM_16)
    top = gr.top_block()
    for port, part in enumerate((samples.real, samples.imag)):
        top.connect(blocks.vector_source_f(part.tolist()), (sink, port))
    top.run()
    sink.close()


def sdrangel(name):
    header = struct.pack("<IQQII", 2_000_000, 868_000_000, 0, 16, 0)
    body = (SAMPLES.view(np.float32) * 32767).astype("<i2").tobytes()
    Path(name).write_bytes(header + struct.pack("<I", zlib.crc32(header)) + body)


RECORDINGS = {
    **dict.fromkeys(("it.sigmf-meta", "it.sigmf", "it.sigmf.gz", "it.sigmf.xz"), ours),
    **dict.fromkeys(("it.sigmf.zip", "it.dat"), ours),
    **dict.fromkeys(("it.meta", "it.meta.hdr"), meta_sink),
    **dict.fromkeys(("it.wav", "it.rf64", "it.flac"), sound),
    "it.npy": lambda name: np.save(name, SAMPLES),
    "it.sdriq": sdrangel,
}
OTHERS = {
    "codebook": (preset_path("tuned:2"), "design --rows 1 --scheme it.json"),
    "ber": (RELEASED / "ber-coded.json", "ber --csv out.csv --json out.json --load it.json"),
    "loopback": (RELEASED / "loopback.json", "loopback --csv out.csv --load it.json"),
    "responses": (RELEASED / "responses.npz", "ber --snr 0 --max-bits 1 --responses it.npz"),
}


def faults(name, line, heard_nothing=None):
    """The outcomes that are neither a normal run nor a proper refusal."""
    driver = [sys.executable, ROOT / "tests/support/mutants.py", name, str(COUNT), "1"]
    with processes.started([*driver, *line.split()]) as process:
        outcomes = [json.loads(process.line()) for _ in range(COUNT)]
    assert outcomes[0]["status"] != 2, outcomes[0]

    def is_proper(status, said, mutant):
        said = [text for text in said if ": warning: " not in text]
        if status == 0:
            return not said
        is_refusal = status == 2 and name.removesuffix(".hdr").removesuffix("-meta") in said[0]
        return len(said) == 1 and (is_refusal or (status == 1 and heard_nothing(said[0])))

    return [outcome for outcome in outcomes if not is_proper(**outcome)]


@pytest.mark.heavy
@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings(name):
    RECORDINGS[name](name)
    line = f"rx --status none --input {name.removesuffix('.hdr')} --record copy.sigmf"
    line += " --json /dev/null"
    heard_nothing = ("no frames", "no signal", "no samples", "clipping")
    assert faults(name, line, lambda said: any(words in said for words in heard_nothing)) == []


@pytest.mark.heavy
@pytest.mark.parametrize("kind", OTHERS)
def test_codebooks_and_results(kind):
    source, line = OTHERS[kind]
    name = shutil.copy(source, line.split()[-1])
    assert faults(name, line, lambda _: False) == []


MATRIX = np.exp(2j * np.pi * np.random.default_rng(1).random((16, 2)))
CODEBOOKS = {
    "it.npy": lambda name: np.save(name, MATRIX),
    "it.mat": lambda name: savemat(name, {"X": MATRIX}),
    "packed.mat": lambda name: savemat(name, {"X": MATRIX}, do_compression=True),
    "it.csv": lambda name: np.savetxt(name, MATRIX, delimiter=","),
    "it.json": lambda name: icm.scheme("dm:4,2,2").codebook.save(name),
}


@pytest.mark.heavy
@pytest.mark.parametrize("name", CODEBOOKS)
def test_matrices_and_any_codebook(name):
    CODEBOOKS[name](name)
    assert faults(name, f"ber --snr 0 --max-bits 1 --scheme {name}", lambda _: False) == []


def appended(data):
    return lambda name: Path(name).write_bytes(Path(name).read_bytes() + data)


def with_a_time_before_1970(name):
    data = Path(name).read_bytes()
    at = data.index(b"rx_time") + 13
    Path(name).write_bytes(data[:at] + b"\xff" * 8 + data[at + 8 :])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("it.sigmf.gz", appended(b"\n")),
        ("it.meta", appended(bytes(4096))),
        ("it.meta", with_a_time_before_1970),
        ("it.flac", appended(b"TAG" + bytes(125))),
    ],
)
def test_what_leaves_the_samples_whole_is_no_damage(name, change):
    RECORDINGS[name](name)
    change(name)
    assert read(name)[0][: SAMPLES.size] == pytest.approx(SAMPLES, abs=1e-4)


def test_a_sparse_archive_is_read():
    ours("it")
    with open("it.sigmf-data", "r+b") as file:
        file.truncate(1 << 20)
    processes.run(["tar", "--sparse", "-cf", "sparse.sigmf", "it.sigmf-meta", "it.sigmf-data"])
    assert read("sparse.sigmf")[0].tobytes() == Path("it.sigmf-data").read_bytes()


def test_a_cut_flac_is_told_from_a_damaged_one(rng):
    samples = gaussian(rng, 300_000, 0.01)
    sound("it.flac", samples)
    data = Path("it.flac").read_bytes()
    Path("cut.flac").write_bytes(data[: len(data) // 2])
    Path("it.flac").write_bytes(data[:50_000] + bytes(100) + data[50_100:])
    with pytest.warns(UserWarning, match="cut short"):
        assert read("cut.flac")[0][:140_000] == pytest.approx(samples[:140_000], abs=1e-4)
    with pytest.raises(ValueError, match=r"it\.flac is damaged"):
        read("it.flac")
