# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that work on subcarriers. Each takes a Scheme or a Mode, or the text of one."""

from collections.abc import Sequence

from . import _native, schemes
from ._support.integers import whole_arguments
from ._support.layout import Carriers, PilotSymbols, carrier_set, ofdm_layout
from .schemes import Mode, ModeLike, Scheme, SchemeLike


def scheme_or_mode(text: ModeLike, coding: str = "none") -> Scheme | Mode:
    """A Mode if `text` or `coding` names a code, and otherwise a Scheme."""
    named = schemes.mode(text, coding)
    return named if named.is_coded else named.scheme


def _without_code(scheme: ModeLike) -> Scheme:
    named = schemes.mode(scheme)
    if named.is_coded:
        raise ValueError(
            f"this block takes a scheme, and {named} is a mode with a code: give it "
            "icm.mode(...).scheme, or use the ICM Coded Mapper and Iterative Demapper"
        )
    return named.scheme


class mapper_bc(_native.mapper_bc):
    """Bits, one per byte, to subcarriers. With `len_tag_key`, pads each packet to whole blocks."""

    def __init__(self, scheme: SchemeLike, len_tag_key: str = "") -> None:
        super().__init__(_without_code(scheme), len_tag_key)


class demapper_cb(_native.demapper_cb):
    """y (input 0) and optional h (input 1) to bits, one per byte."""

    def __init__(self, scheme: SchemeLike, detector: str = "ml", len_tag_key: str = "") -> None:
        super().__init__(_without_code(scheme), detector, len_tag_key)


class soft_demapper_cf(_native.soft_demapper_cf):
    """y (input 0) and optional h (input 1) to max-log LLRs; positive means 1."""

    def __init__(self, scheme: SchemeLike, noise_var: float = 1.0, len_tag_key: str = "") -> None:
        super().__init__(_without_code(scheme), noise_var, len_tag_key)


class coded_mapper_bc(_native.coded_mapper_bc):
    """Bits, one per byte, through a mode's code to subcarriers.

    A frame is `frame_bits` of a plain stream or, with `len_tag_key`, a packet.
    """

    @whole_arguments
    def __init__(self, scheme: ModeLike, frame_bits: int = 1000, len_tag_key: str = "") -> None:
        super().__init__(schemes.mode(scheme), frame_bits, len_tag_key)


class iterative_demapper_cb(_native.iterative_demapper_cb):
    """y (input 0) and optional h (input 1) to the bits that coded_mapper_bc was given."""

    @whole_arguments
    def __init__(
        self,
        scheme: ModeLike,
        noise_var: float = 0.1,
        iterations: int = _native.default_iterations,
        frame_bits: int = 1000,
        len_tag_key: str = "",
    ) -> None:
        super().__init__(schemes.mode(scheme), noise_var, iterations, frame_bits, len_tag_key)


class combiner_cc(_native.combiner_cc):
    """Each antenna's y, and then each one's h, to one y (output 0) and h (1), by maximal ratio.

    `noise_vars` has each antenna's N0. The combined y has a noise variance of 1.
    """

    def __init__(
        self,
        noise_vars: Sequence[float] = (1.0, 1.0),
        len_tag_key: str = "",
        num_tag_key: str = "packet_num",
    ) -> None:
        super().__init__(noise_vars, len_tag_key, num_tag_key)


class interleaver_cc(_native.interleaver_cc):
    """Spreads each block as widely as it can over an OFDM symbol's `carriers` data carriers."""

    @whole_arguments
    def __init__(self, scheme: SchemeLike, carriers: int = 48, len_tag_key: str = "") -> None:
        super().__init__(_without_code(scheme), carriers, len_tag_key)


class deinterleaver_cc(_native.deinterleaver_cc):
    """Undoes interleaver_cc, for y or for h."""

    @whole_arguments
    def __init__(self, scheme: SchemeLike, carriers: int = 48, len_tag_key: str = "") -> None:
        super().__init__(_without_code(scheme), carriers, len_tag_key)


class packet_header(_native.packet_header):
    """digital.packet_header_ofdm for a scheme or mode with any number of bits per carrier."""

    @whole_arguments
    def __init__(
        self,
        scheme: ModeLike,
        occupied_carriers: Carriers,
        n_syms: int = 1,
        len_tag_key: str = "packet_len",
        frame_len_tag_key: str = "frame_len",
        num_tag_key: str = "packet_num",
        bits_per_header_sym: int = 1,
        scramble_header: bool = False,
    ) -> None:
        super().__init__(
            schemes.mode(scheme),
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

    @whole_arguments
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
