# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem. Keywords that digital.ofdm_tx and ofdm_rx also have mean the same here."""

from collections.abc import Sequence

from . import _native, schemes
from .layout import Carriers, PilotSymbols, ofdm_layout
from .schemes import Scheme, SchemeLike

MAX_PACKET_BYTES = _native.max_packet_bytes
CODINGS = ("none", "cc")
DEFAULT_AMPLITUDE = 0.25

Schemes = SchemeLike | Sequence[SchemeLike]


def scheme_list(scheme: Schemes) -> list[Scheme]:
    several = isinstance(scheme, Sequence) and not isinstance(scheme, str)
    return [schemes.scheme(one) for one in (scheme if several else [scheme])]  # type: ignore[union-attr,arg-type]


def is_coded(coding: str) -> bool:
    if coding not in CODINGS:
        raise ValueError(f"coding must be {' or '.join(CODINGS)}, not {coding!r}")
    return coding == "cc"


class ofdm_tx(_native.ofdm_tx):
    """Packets, from the tagged input or the `pdus` port, to tagged bursts.

    Given several schemes, it takes them in turn. `amplitude` is the payload's RMS, and I and Q are
    clipped at 1. The padding is in samples, and lies inside the burst's length tag.
    """

    def __init__(
        self,
        scheme: Schemes,
        fft_len: int = 64,
        cp_len: int = 16,
        packet_length_tag_key: str = "packet_length",
        occupied_carriers: Carriers | None = None,
        pilot_carriers: Carriers | None = None,
        pilot_symbols: PilotSymbols | None = None,
        rolloff: int = 0,
        coding: str = "none",
        amplitude: float = DEFAULT_AMPLITUDE,
        pad_before: int = 0,
        pad_after: int = 0,
    ) -> None:
        super().__init__(
            scheme_list(scheme),
            ofdm_layout(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols),
            _native.transmitter_settings(
                is_coded(coding), amplitude, rolloff, pad_before, pad_after
            ),
            packet_length_tag_key,
        )


class ofdm_rx(_native.ofdm_rx):
    """Samples to packets, on the tagged output and the `pdus` port.

    Each frame's header says which of the given schemes it is in, and whether it is coded. The
    ports `failed`, `symbols` and `channel` cost nothing unless they are connected.
    """

    def __init__(
        self,
        scheme: Schemes,
        fft_len: int = 64,
        cp_len: int = 16,
        packet_length_tag_key: str = "packet_length",
        packet_num_tag_key: str = "packet_num",
        occupied_carriers: Carriers | None = None,
        pilot_carriers: Carriers | None = None,
        pilot_symbols: PilotSymbols | None = None,
        detector: str = "ml",
    ) -> None:
        super().__init__(
            scheme_list(scheme),
            ofdm_layout(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols),
            detector,
            packet_length_tag_key,
            packet_num_tag_key,
        )
