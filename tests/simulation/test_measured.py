# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's counts as points: icm_rx.py's reports, and the gap to a replay."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.cli import ber
from gnuradio.icm.cli.measure_table import loss_line
from gnuradio.icm.simulation import Link, Point, load, measured, results
from gnuradio.icm.simulation.replay import gap_db, implementation_loss, replay
from gnuradio.icm.simulation.responses import responses
from gnuradio.icm.simulation.sweep import Stop
from link import gaussian
from scipy.special import erfc
from support.apps import report, run
from support.project import ROOT, refusal

RELEASED = ROOT / "tests/released"


def qpsk_ber(es_n0_db):
    return erfc(math.sqrt(10 ** (es_n0_db / 10) / 2)) / 2


def old_report(name, **counts):
    """As release 1.1 wrote it."""
    document = json.loads((RELEASED / "1.1.0/reception.json").read_text())
    row = {"good": 60, "failed": 30, "lost": 10, "bits": 72000, "bit_errors": 45, "snr_db": 14.0}
    document["schemes"][0] |= row | counts
    Path(name).write_text(json.dumps(document))
    return name


def test_reports_of_the_receiver_make_one_curve_on_the_closed_form(rng, capsys):
    run("tx --scheme psk:4 --packet-bytes 100 --packets 600 --amplitude 0.25 --output sent.cf32")
    sent = np.fromfile("sent.cf32", np.complex64)
    for es_n0 in (7, 10):
        noise = 0.25**2 * 64 / 52 / 10 ** (es_n0 / 10)
        (sent + gaussian(rng, sent.size, noise)).astype(np.complex64).tofile("heard.cf32")
        run(f"rx --input heard.cf32 --scheme psk:4 --min-errors 150 --json {es_n0}.json")
        assert 150 <= report(es_n0)["failed"] < 150 + 16
    for point, es_n0 in zip(load("7.json", "10.json"), (7, 10), strict=True):
        assert point.snr_db == pytest.approx(es_n0, abs=0.2)
        assert qpsk_ber(es_n0) * 0.9 < point.ber < qpsk_ber(es_n0 - 0.5)

    line = "--load 7.json 10.json --scheme psk:4 --channel awgn --snr 7 --plot all.dat"
    assert ber.main([*line.split(), "--json", "all.json", "--csv", "all.csv"]) == 0
    assert capsys.readouterr().out.count("measured on a recording") == 1
    assert Path("all.dat").read_text().split("\n")[0].count("psk_4") == 2
    assert [results.record(p) for p in load("all.json")[:2]] == [
        results.record(p) for p in load("7.json", "10.json")
    ]


def test_a_report_of_release_1_1_is_a_point_with_its_lost_packets():
    (point,) = load(old_report("old.json"))
    assert (point.name, point.snr_db) == ("tuned:3", pytest.approx(14.9, abs=0.01))
    assert (point.ber, point.frame_loss) == (45 / 72000, 0.4)
    assert point.ber_with_lost == (45 + 10 * 400) / 80000
    assert point.goodput == pytest.approx(0.6 * 3, rel=0.01)
    assert point.interval[0] < point.ber < point.interval[1]


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_the_report_of_a_file_has_a_loss_and_no_ber(release):
    (point,) = load(RELEASED / release / "reception.json")
    assert point.frame_loss == 0
    assert np.isnan([point.ber, *point.interval, point.goodput]).all()


@pytest.mark.parametrize(
    "damage",
    [{"bits": "many"}, {"bit_errors": 10**6}, {"snr_db": None}, {"lost": -5}, {"good": 1e308}],
)
def test_a_damaged_report_is_named(damage, capsys):
    assert "old.json" in refusal(ber.main, capsys, "--load", old_report("old.json", **damage))


def qpsk_point(errors, es_n0_db, lost=0):
    """`errors` are those of each packet of 100 bytes."""
    link = measured.radio_link("a radio", 100, "none", "ml", 1)
    failed = int(np.count_nonzero(errors))
    row = {"good": len(errors) - failed, "failed": failed, "lost": lost, "bits": 800 * len(errors)}
    row |= {"bit_errors": int(sum(errors)), "squared_errors": int(errors @ errors)}
    row |= {"es_n0_db": es_n0_db, "passes": None, "net_rate": 2}
    return results.SavedPoint(measured.record_of(row, link, 0, []), link)


def replay_of(*points):
    return replay(icm.mode("psk:4"), points, responses(np.ones(48)), Stop(4000), 1)


@pytest.mark.parametrize("loss_db", [-0.5, 0.3, 4])
def test_the_gap_is_the_shift_of_the_curve(loss_db, rng):
    point = qpsk_point(rng.binomial(800, qpsk_ber(10 - loss_db), 20000), 10)
    assert gap_db(point, replay_of(point)) == pytest.approx(loss_db, abs=0.06)


def test_the_stated_error_of_the_loss_is_that_of_chance(rng):
    points = [qpsk_point(rng.binomial(800, qpsk_ber(9.7), 60), 10) for _ in range(200)]
    replayed = replay_of(*points)
    losses = [implementation_loss([point], replayed) for point in points]
    assert 0.9 < np.mean([abs(loss.mean_db - 0.3) < loss.error_db for loss in losses]) < 0.99


def test_a_ber_that_lost_packets_flatter_has_no_gap_and_a_floor_is_named(rng):
    errors = rng.binomial(800, qpsk_ber(9), 1000)
    curve = [qpsk_point(errors, 9), qpsk_point(errors, 11), qpsk_point(errors, 12, lost=5)]
    replayed = replay_of(*curve)
    assert math.isnan(gap_db(curve[2], replayed))
    assert "error floor" in loss_line(curve, replayed)
    assert "error floor" not in loss_line(curve[:1], replayed)


@pytest.mark.parametrize("name", ["coded:3", "coded:1", "tuned:3@cc:3/4", "icm:5,3,6,2@ldpc:1/2"])
@pytest.mark.parametrize("packet_bytes", [1, 96, 250])
def test_a_replayed_frame_has_as_many_symbols_as_the_modems(name, packet_bytes):
    mode = icm.mode(name)
    link = Link(frame_bits=8 * packet_bytes + 32, symbol_carriers=48)
    subcarriers = Point.of(mode, link, 0, 1).block_subcarriers
    # The preamble and the header take four symbols.
    carriers = 48 * (icm.ofdm_tx(mode).burst_samples(packet_bytes) // 80 - 4)
    assert 0 <= carriers - subcarriers < mode.scheme.block_size
