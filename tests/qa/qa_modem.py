# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem, against a recording that release 1.0.0 made, and through a channel."""

from pathlib import Path

import numpy as np
from flowgraph import gaussian, run, tag
from gnuradio import gr_unittest, icm
from numpy.testing import assert_allclose
from numpy.typing import NDArray

RELEASE = Path(__file__).parents[1] / "released/1.0.0"
RECORDING = (np.fromfile(RELEASE / "plain.sigmf-data", "<i2") / 32767).view(complex)
MESSAGE = (RELEASE / "message.txt").read_bytes()
# The recording's packets have this length, with a header before their piece of the message.
PACKET_BYTES, HEADER_BYTES, PADDING = 100, 26, 20


def transmit(mode: str, packet: bytes) -> NDArray[np.complex128]:
    return run(icm.ofdm_tx(mode), [list(packet)], "c", [tag("packet_length", len(packet))])[0]


def receive(mode: str, samples: NDArray[np.complex128]) -> bytes:
    return bytes(run(icm.ofdm_rx(mode), [samples], "b")[0].tolist())


class qa_modem(gr_unittest.TestCase):
    def test_receiver(self) -> None:
        data = receive("tuned:3", RECORDING)
        pieces = (data[at:][HEADER_BYTES:PACKET_BYTES] for at in range(0, len(data), PACKET_BYTES))
        self.assertEqual(b"".join(pieces)[: len(MESSAGE)], MESSAGE)

    def test_transmitter(self) -> None:
        burst = transmit("tuned:3", receive("tuned:3", RECORDING)[:PACKET_BYTES])
        self.assertGreater(len(burst), PACKET_BYTES * 8 / 3)
        assert_allclose(burst, RECORDING[PADDING:][: len(burst)], atol=1e-4)

    def test_through_an_echo_an_offset_and_noise(self) -> None:
        for mode in ("icm:4,3,8,4", "tuned:3@cc", "coded:1.5"):
            with self.subTest(mode):
                echoed = np.convolve(np.pad(transmit(mode, MESSAGE), 500), [1, 0, 0.3j])
                turned = echoed * np.exp(0.02j * np.arange(len(echoed)))
                self.assertEqual(receive(mode, turned + 0.005 * gaussian(1, len(turned))), MESSAGE)


if __name__ == "__main__":
    gr_unittest.run(qa_modem)
