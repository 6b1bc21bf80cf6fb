# SPDX-License-Identifier: GPL-3.0-or-later
"""History does no harm, the output is repeatable, and a clean channel loses nothing.

benchmarks/robustness.py checks the same on thousands of scenes.
"""

import numpy as np
import pytest
import scenes
from gnuradio import gr, icm
from link import RMS, gaussian, joined, random_packets, receive, tone, transmit
from support.running import Feeder, wait_until

heavy = pytest.mark.heavy
# The first FFT plan of each size is slow, and so are large frames.
FFT_LENS = (64, 64, 64, 128)
SEEDS = [0, 1, *(pytest.param(seed, marks=heavy) for seed in range(2, 30))]
NARROW = {
    "fft_len": 128,
    "occupied_carriers": [[k for k in range(-22, 23) if abs(k) not in (0, 10)]],
    "pilot_carriers": [[-10, 10]],
}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_properties_hold_in_a_random_scene(seed):
    scene = scenes.Scene(seed, FFT_LENS)
    scene.episode = list(scenes.EPISODES)[seed % len(scenes.EPISODES)]
    scene.realtime = seed // len(scenes.EPISODES) != 1
    faults = {name: faults_in(scene) for name, faults_in in scenes.PROPERTIES.items()}
    assert not any(faults.values()), f"{faults}\n{scene}"


def in_noise(rng, samples, snr_db):
    noise = gaussian(rng, samples.size, RMS**2 / scenes.gain(snr_db) ** 2)
    return samples * tone(samples.size, 0.004) + noise


def with_and_without_history(mode, samples, start, **options):
    return [receive(mode, x, ["pdus"], **options) for x in (samples, samples[start:])]


@pytest.mark.parametrize(("cp_len", "snr_db"), [(16, 1.5), (32, 3)])
def test_weak_frames_at_the_level_of_a_cut_one(cp_len, snr_db, rng):
    """An AGC does this. The cut frame's header claims all of their samples."""
    mode = "psk:4@cc"
    cut = transmit(mode, [rng.bytes(4000)], cp_len=cp_len)[0][:2000]
    bursts = transmit(mode, random_packets(rng, [20] * 40), cp_len=cp_len)
    after = in_noise(rng, joined(bursts, 300), snr_db)
    x = np.r_[cut * np.sqrt(1 + scenes.gain(-snr_db) ** 2), after]
    whole, fresh = with_and_without_history(mode, x, cut.size, realtime=False, cp_len=cp_len)
    assert fresh.counts.packets > 35
    assert scenes.lost_to_history(whole, fresh, cut.size, realtime=False) == []


def test_a_frame_that_starts_with_a_new_tone_while_an_old_one_is_filtered(rng):
    packets = random_packets(rng, [20] * 40)
    parts = []
    for burst in transmit("psk:2@cc", packets):
        old, new = rng.uniform(-0.4, 0.4, 2)
        parts += [
            RMS * tone(rng.integers(1000, 2000), old),
            burst + 5 * RMS * tone(burst.size, new),
        ]
    x = in_noise(rng, joined(parts), 15)
    starts = np.cumsum([part.size for part in parts])
    alone = [p for part in np.split(x, starts)[1::2] for p in receive("psk:2@cc", part).packets]
    assert len(alone) > 35
    assert set(alone) <= set(receive("psk:2@cc", x).packets)


@pytest.mark.parametrize(("layout", "snr_db"), [({}, 12), (NARROW, 8)], ids=["wide", "narrow"])
@pytest.mark.parametrize("had_tone", [False, True])
def test_a_tone_that_starts_or_changes_after_a_cut_frame(layout, snr_db, had_tone, rng):
    """The level hardly changes, and the cut frame's header claims the next frame's samples."""
    mode, fft_len = "psk:4@cc", layout.get("fft_len", 64)
    packets = random_packets(rng, [10] * 100)
    (long,) = transmit(mode, [rng.bytes(120)], **layout)
    parts = []
    for burst in transmit(mode, packets, **layout):
        cut = 1.4 * long[: rng.integers(6 * fft_len, 12 * fft_len)]
        after = joined([burst], rng.integers(2 * fft_len))
        old, new = (1.4 * RMS * tone(x.size, rng.uniform(-0.45, 0.45)) for x in (cut, after))
        parts += [np.zeros(long.size), cut + had_tone * old, after + new]
    assert receive(mode, in_noise(rng, joined(parts), snr_db), **layout).packets == packets


def test_a_dc_that_has_stopped_does_not_lower_the_reported_snr(rng):
    bursts = transmit("psk:4@cc", random_packets(rng, [100] * 10))
    x = joined(bursts, 200)
    x = in_noise(rng, x * tone(x.size, 2 / 64), 30)
    x[: x.size // 2] += 5 * RMS
    reports = [report for report, _ in receive("psk:4@cc", x, ["pdus"]).messages["pdus"]]
    assert [report["snr_db"] for report in reports[5:]] == pytest.approx([30] * 5, abs=1.5)


@heavy
def test_frames_after_a_keyed_interferer_has_stopped(rng):
    bursts = transmit("coded:1.5", random_packets(rng, [150] * 70), pad_after=400)
    start, x = sum(map(len, bursts[:50])), in_noise(rng, joined(bursts), 9)
    wander = np.exp(1j * np.cumsum(rng.normal(0, 0.005, start)))
    x[:start] += 12 * (np.arange(start) % 1700 < 1000) * wander * tone(start, 0.008)
    whole, fresh = with_and_without_history("coded:1.5", x, start, realtime=True)
    assert fresh.counts.packets == 20
    assert scenes.lost_to_history(whole, fresh, start, realtime=True) == []


@heavy
def test_marginal_frames_after_a_bad_spell_from_a_file(rng):
    mode = "icm:4,3,8,4@cc"
    spell = in_noise(rng, joined(transmit(mode, random_packets(rng, [1000] * 30))), 3)
    after = in_noise(rng, joined(transmit(mode, random_packets(rng, [300] * 20)), 50), 4.5)
    whole, fresh = with_and_without_history(mode, np.r_[spell, after], spell.size, realtime=False)
    assert sum(report["passes"] > 1 for report, _ in fresh.messages["pdus"]) > 10
    assert scenes.lost_to_history(whole, fresh, spell.size, realtime=False) == []
    assert whole.counts.effort_limited == 0
    assert receive(mode, spell, realtime=True).counts.effort_limited > 0


def test_a_short_frame_inside_a_long_coded_one(rng):
    modes, packets = ["psk:4@ldpc:1/3", "psk:2"], random_packets(rng, [700] * 4)
    bursts, (short,) = transmit(modes[0], packets), transmit(modes[1], [b"!"])
    for index, burst in enumerate(bursts):
        burst[2500 + 1111 * index :][: short.size] += 3.5 * short
    x = in_noise(rng, joined(bursts, 100), 22)
    first, *others = (
        receive(modes, x, scenes.PORTS, piece, threads=threads)
        for threads, piece in [(1, None), (3, None), (1, 300), (2, 700)]
    )
    assert [scenes.differences(first, other) for other in others] == [[], [], []]
    # Frames come out in the order of their last samples.
    assert first.packets == [packet for long in packets for packet in (b"!", long)]


@pytest.mark.parametrize(("named", "failures"), [("qam:64", 0), ("qam:16", 1)])
def test_a_payload_that_spells_a_preamble_and_a_header(named, failures, rng):
    """Chance does not spell the id of a known mode, so that one is taken for another sender's."""
    layout = {"pilot_carriers": [[]], "occupied_carriers": [list(range(-24, 24))]}

    def four_symbols(packet, first, mode="qam:16"):
        """Each carrier of a payload holds half a byte."""
        (burst,) = transmit(mode, [packet], **layout)
        return np.fft.fft(burst.reshape(-1, 80)[first : first + 4, 16:])[:, np.r_[-24:24]].ravel()

    training = four_symbols(bytes(4000), 0, named)
    choices = np.array([four_symbols(bytes([0x11 * n]) * 200, 8) for n in range(16)])
    halves = np.argmin(abs(choices - training), axis=0)
    forged = bytes((16 * halves[::2] + halves[1::2]).tolist())
    packets = [rng.bytes(96) + forged + rng.bytes(3900), b"the next"]
    x = joined(transmit("qam:16", packets, **layout))
    # Without the real header before it, the false one is believed.
    alone = receive("qam:16", x[7 * 80 :], **layout).counts
    assert (alone.unknown_scheme, alone.crc_failures) == (1 - failures, failures)
    for piece in (None, 100):
        result = receive("qam:16", x, piece=piece, **layout)
        assert result.packets == packets
        assert scenes.miscounts(result.counts, 2) == ["crc_failures 1 of 2"] * failures


@heavy
@pytest.mark.parametrize("mode", ["psk:4@cc", "coded:1"])
def test_coded_frames_on_a_sixth_of_the_band(mode, rng):
    layout = {"fft_len": 256, "cp_len": 128, "pilot_carriers": [[-12, 12]]}
    layout["occupied_carriers"] = [[k for k in range(-20, 21) if abs(k) not in (0, 12)]]
    bursts = transmit(mode, random_packets(rng, [8] * 40), amplitude=0.1, **layout)
    assert scenes.miscounts(receive(mode, joined(bursts), **layout).counts, 40) == []


@heavy
def test_the_shortest_narrow_frames_need_no_samples_after_them(rng):
    layout = {"fft_len": 256, "cp_len": 2, "pilot_carriers": [[-22, -36]]}
    layout["occupied_carriers"] = [[k for k in range(-64, -18) if k not in (-22, -36)]]
    top, feeder, rx = gr.top_block(), Feeder(np.complex64), icm.ofdm_rx("qam:256", **layout)
    top.connect(feeder, rx)
    top.start()
    try:
        for count, burst in enumerate(
            transmit("qam:256", random_packets(rng, [9] * 150), **layout)
        ):
            feeder.feed(joined([burst], rng.integers(300)))
            wait_until(lambda count=count: rx.counts().packets > count)
    finally:
        top.stop()
        top.wait()


@heavy
def test_carriers_out_to_the_edge_of_the_band(rng):
    layout = {"pilot_carriers": [[-20, 20]]}
    layout["occupied_carriers"] = [[k for k in range(-31, 32) if abs(k) not in (0, 20)]]
    bursts = transmit("icm:4,3,8,4", random_packets(rng, [1200] * 1500), amplitude=0.1, **layout)
    assert scenes.miscounts(receive("icm:4,3,8,4", joined(bursts), **layout).counts, 1500) == []
