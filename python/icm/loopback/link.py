# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a loopback, and counts what arrives."""

import itertools
import math
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gnuradio import digital, gr, pdu
from numpy.typing import NDArray

from .._support.antennas import Antennas
from .._support.arrays import differing_bits
from .._support.captions import Conditions, passes_phrase
from .._support.pdu_sink import PORT, PduSink, Report
from .._support.streams import PacketSource
from ..modem import DEFAULT_ITERATIONS, SEQUENCE_MODULUS, ofdm_rx, ofdm_tx
from ..schemes import Mode, ModeLike, mode_list
from . import stock_chain
from .channel import Channel, ChannelBlock
from .packets import Packets

MODEMS = ("icm", "stock")
_KEY = stock_chain.KEY
# Low enough that training at 8 times the payload's power is not clipped, which would lower the SNR.
_AMPLITUDE = 1 / 16


@dataclass(frozen=True)
class Modem:
    schemes: Sequence[ModeLike]
    """Packets take these in turn."""
    kind: str = "icm"
    detector: str = "ml"
    coding: str = "none"
    fft_len: int = 64
    cp_len: int = 16
    iterations: int = DEFAULT_ITERATIONS
    diversity: str = "alamouti"
    """For a channel with two transmit antennas."""
    rolloff: int = 0

    @property
    def modes(self) -> list[Mode]:
        return mode_list(self.schemes, self.coding)

    def conditions(self, mode: Mode) -> Conditions:
        return {
            "modem": f"{self.kind} modem",
            "detector": self.detector,
            "sizes": f"{self.fft_len} carriers, prefix {self.cp_len}"
            + f", rolloff {self.rolloff}" * bool(self.rolloff),
            **({"iterations": passes_phrase(self.iterations)} if mode.is_coded else {}),
        }


@dataclass
class Tally:
    scheme: str
    packets_sent: int = 0
    packets_delivered: int = 0
    crc_failures: int = 0
    bytes_delivered: int = 0
    bits: int = 0
    """Of the packets whose header was read."""
    bit_errors: int = 0
    mode: str = ""
    passes: int = 0
    """Through the demapper, of the coded packets whose header was read."""
    samples: int = 0
    """The air time of its bursts."""
    snr_sums: tuple[float, ...] = ()
    """For each receive antenna, of the power ratios that were measured on the frames."""

    @property
    def frames(self) -> int:
        """The packets whose header was read."""
        return self.packets_delivered + self.crc_failures

    @property
    def antenna_snr_db(self) -> list[float]:
        """Empty if it was not measured."""
        return [10 * math.log10(total / self.frames) for total in self.snr_sums]

    def add_snrs(self, ratios: Sequence[float]) -> None:
        pairs = itertools.zip_longest(self.snr_sums, ratios, fillvalue=0.0)
        self.snr_sums = tuple(map(sum, pairs))

    @property
    def goodput(self) -> float:
        """Bits delivered for each sample of air time."""
        return 8 * self.bytes_delivered / self.samples if self.samples else math.nan

    @property
    def packet_loss(self) -> float:
        return 1 - self.packets_delivered / self.packets_sent if self.packets_sent else math.nan

    @property
    def mean_passes(self) -> float:
        return self.passes / self.frames if self.passes else math.nan

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.bits else math.nan


class Loopback:
    """`deliver(index, packet)` is called for each packet whose CRC holds."""

    def __init__(
        self,
        modem: Modem,
        channel: Channel,
        packets: Packets,
        seed: int,
        deliver: Callable[[int, bytes], None],
    ) -> None:
        self.tallies = [Tally(mode.scheme.name, mode=mode.name) for mode in modem.modes]
        self.seconds, self.samples, self.interrupted = 0.0, 0, False
        self._packets, self._deliver, self._next_index = packets, deliver, 0
        self._begun, self._gap = 0, channel.delay
        self._top, self._source = gr.top_block(), PacketSource(self._outgoing(modem), _KEY)
        self._channel = ChannelBlock(channel, _AMPLITUDE, modem.fft_len, seed)
        connect = self._connect_stock if modem.kind == "stock" else self._connect_modem
        self._last_sender, self._sink = connect(modem, channel.antennas)

    def _outgoing(self, modem: Modem) -> Iterator[bytes]:
        for index in range(self._packets.count):
            self._begun = index + 1
            yield self._packets.read(index)
        if modem.kind == "stock":
            yield bytes(1)  # the stock receiver loses the frame that ends a stream

    def _listen(self, rx: gr.block, antennas: Antennas) -> None:
        for index in range(antennas.receive):
            self._top.connect((self._channel, index), (rx, index))

    def _connect_modem(self, modem: Modem, antennas: Antennas) -> tuple[gr.block, PduSink]:
        tx = ofdm_tx(
            modem.modes,
            modem.fft_len,
            modem.cp_len,
            _KEY,
            rolloff=modem.rolloff,
            amplitude=_AMPLITUDE,
            pad_after=self._gap,
            antennas=antennas.transmit,
            diversity=modem.diversity,
        )
        rx = ofdm_rx(
            modem.modes,
            modem.fft_len,
            modem.cp_len,
            detector=modem.detector,
            iterations=modem.iterations,
            antennas=antennas.receive,
            realtime=False,
        )
        sink = PduSink(
            lambda report, data: self._count(
                report, SEQUENCE_MODULUS, data.tobytes(), report["crc_ok"]
            )
        )
        self._top.connect(self._source, tx)
        for index in range(antennas.transmit):
            self._top.connect((tx, index), (self._channel, index))
        self._listen(rx, antennas)
        for port in ("pdus", "failed"):
            self._top.msg_connect(rx, port, sink, PORT)
        return tx, sink

    def _connect_stock(self, modem: Modem, antennas: Antennas) -> tuple[gr.block, PduSink]:
        if antennas.transmit > 1:
            raise ValueError("the stock chain sends on one antenna")
        if modem.rolloff:
            raise ValueError("the stock chain takes no rolloff")
        mode, *others = modem.modes
        scheme, most = mode.scheme, stock_chain.max_packet_bytes(mode.scheme)
        sizes = stock_chain.FFT_LEN, stock_chain.CP_LEN
        if others or mode.is_coded or (modem.fft_len, modem.cp_len) != sizes:
            raise ValueError(
                "the stock chain takes one scheme, no coding, and 64 carriers with prefix 16"
            )
        if self._packets.size > most:
            raise ValueError(
                f"the stock chain's buffers hold packets of up to {most} bytes of {scheme}"
            )

        def check(report: Report, data: NDArray[Any]) -> None:
            packet, crc = data[:-4].tobytes(), int.from_bytes(data[-4:].tobytes(), "little")
            self._count(report, 1 << 12, packet, zlib.crc32(packet) == crc)

        # The stock receiver drops frames that are close together.
        spaced = digital.burst_shaper_cc([], 600 + self._gap, 0, False, _KEY)
        as_pdus, sink = pdu.tagged_stream_to_pdu(gr.types.byte_t, _KEY), PduSink(check)
        tx = stock_chain.StockTransmitter(scheme, _AMPLITUDE)
        rx = stock_chain.StockReceiver(scheme, modem.detector, antennas.receive)
        self._top.connect(self._source, tx, spaced, self._channel)
        self._listen(rx, antennas)
        self._top.connect(rx, as_pdus)
        self._top.msg_connect(as_pdus, "pdus", sink, PORT)
        return spaced, sink

    def _count(self, report: Report, numbers: int, packet: bytes, crc_ok: bool) -> None:
        index = self._next_index + (report["packet_num"] - self._next_index) % numbers
        sent = self._packets.read(index) if index < self._begun else b""
        if not sent or len(sent) != len(packet):
            return  # noise that passed for a header
        self._next_index = index + 1
        tally = self.tallies[index % len(self.tallies)]
        tally.bits += 8 * len(sent)
        tally.bit_errors += differing_bits(sent, packet)
        if report.get("coding", "none") != "none":
            tally.passes += report["passes"]
        if "snr_db" in report:
            snrs_db = report.get("antenna_snr_db", [report["snr_db"]])
            tally.add_snrs([10 ** (float(snr_db) / 10) for snr_db in snrs_db])
        if crc_ok:
            tally.packets_delivered += 1
            tally.bytes_delivered += len(packet)
            self._deliver(index, packet)
        else:
            tally.crc_failures += 1

    def run(self, progress: Callable[[int], object] = lambda packets: None) -> None:
        """Ctrl-C ends the run early, and leaves the counts of what went through."""
        began, ended = time.monotonic(), threading.Event()
        self._top.start()

        def wait() -> None:
            self._top.wait()
            ended.set()

        threading.Thread(target=wait, daemon=True).start()
        try:
            while not ended.wait(0.1) and not self._sink.error:
                progress(self._begun)
            progress(self._begun)
        except KeyboardInterrupt:
            self.interrupted = True
        self._top.stop()
        ended.wait()
        self._sink.finish()
        if error := self._source.error or self._channel.error:
            raise error
        self.seconds = time.monotonic() - began
        self.samples = self._last_sender.nitems_written(0)
        sent = self._next_index if self.interrupted else self._begun
        for turn, tally in enumerate(self.tallies):
            tally.packets_sent = len(range(turn, sent, len(self.tallies)))
            tally.samples = self._air_time(turn, tally.packets_sent, sent)

    def _air_time(self, turn: int, packets: int, all_sent: int) -> int:
        tx = self._last_sender
        if not packets:
            return 0
        if not isinstance(tx, ofdm_tx):  # with the gaps that the stock receiver needs
            return int(self.samples * packets // max(1, self._begun))
        last = range(turn, all_sent, len(self.tallies))[-1]  # which may be a short one
        full, final = (
            tx.burst_samples(size, turn) - self._gap
            for size in (self._packets.size, len(self._packets.read(last)))
        )
        return (packets - 1) * full + final
