# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that work on subcarriers. Each takes a Scheme, or the text of one."""

from . import _native, schemes
from ._support.layout import Carriers, PilotSymbols, carrier_set, ofdm_layout
from .schemes import SchemeLike


class mapper_bc(_native.mapper_bc):
    """Bits, one per byte, to subcarriers. With `len_tag_key`, pads each packet to whole blocks."""

    def __init__(self, scheme: SchemeLike, len_tag_key: str = "") -> None:
        super().__init__(schemes.scheme(scheme), len_tag_key)


class demapper_cb(_native.demapper_cb):
    """y (input 0) and optional h (input 1) to bits, one per byte."""

    def __init__(self, scheme: SchemeLike, detector: str = "ml", len_tag_key: str = "") -> None:
        super().__init__(schemes.scheme(scheme), detector, len_tag_key)


class soft_demapper_cf(_native.soft_demapper_cf):
    """y (input 0) and optional h (input 1) to max-log LLRs; positive means 1."""

    def __init__(self, scheme: SchemeLike, noise_var: float = 1.0, len_tag_key: str = "") -> None:
        super().__init__(schemes.scheme(scheme), noise_var, len_tag_key)


class interleaver_cc(_native.interleaver_cc):
    """Spreads each block as widely as it can over an OFDM symbol's `carriers` data carriers."""

    def __init__(self, scheme: SchemeLike, carriers: int = 48, len_tag_key: str = "") -> None:
        super().__init__(schemes.scheme(scheme), carriers, len_tag_key)


class deinterleaver_cc(_native.deinterleaver_cc):
    """Undoes interleaver_cc, for y or for h."""

    def __init__(self, scheme: SchemeLike, carriers: int = 48, len_tag_key: str = "") -> None:
        super().__init__(schemes.scheme(scheme), carriers, len_tag_key)


class packet_header(_native.packet_header):
    """digital.packet_header_ofdm for a scheme with any number of bits per carrier."""

    def __init__(
        self,
        scheme: SchemeLike,
        occupied_carriers: Carriers,
        n_syms: int = 1,
        len_tag_key: str = "packet_len",
        frame_len_tag_key: str = "frame_len",
        num_tag_key: str = "packet_num",
        bits_per_header_sym: int = 1,
        scramble_header: bool = False,
    ) -> None:
        super().__init__(
            schemes.scheme(scheme),
            carrier_set(occupied_carriers, "occupied_carriers"),
            n_syms,
            len_tag_key,
            frame_len_tag_key,
            num_tag_key,
            bits_per_header_sym,
            scramble_header,
        )


class payload_equalizer_vcc(_native.payload_equalizer_vcc):
    """Stands in for the stock payload equaliser and serializer: gives y (output 0) and h (1)."""

    def __init__(
        self,
        fft_len: int,
        cp_len: int,
        occupied_carriers: Carriers,
        pilot_carriers: Carriers,
        pilot_symbols: PilotSymbols,
        symbols_skipped: int = 1,
        frame_len_tag_key: str = "frame_len",
        len_tag_key: str = "packet_len",
    ) -> None:
        layout = ofdm_layout(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols)
        super().__init__(layout, symbols_skipped, frame_len_tag_key, len_tag_key)
