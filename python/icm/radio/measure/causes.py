# SPDX-License-Identifier: GPL-3.0-or-later
"""Why frames that are heard fail, and the cure. Each test gives a fixed word and a sentence."""

import math
from dataclasses import dataclass, field

from ..._support.pdu_sink import Report
from ..._support.units import with_prefix
from ..devices.device import SIGNAL_WIDTH
from .advice import STURDIEST, modes_for
from .failures import Failures

Cause = tuple[str, str]

# Of the failed frames: a sign that so many have is no chance.
_USUAL_SHARE = 0.4
# The modem looks for compression only while it has effort to spare.
_COMPRESSED_SHARE = 0.03
# A part of the noise that is further below the whole than this is not what makes frames fail.
_NOTABLE_DB = 7.0
_LEAST_INTERFERENCE_DB = 3.0
_DC_SUBCARRIERS = 1.0
# Below this, an 8-bit converter's steps show, even if a radio's own filters hide them.
_FAINT_DBFS = -30
_MARGIN_DB = 2.0


@dataclass(frozen=True)
class Evidence:
    failures: Failures = field(default_factory=Failures)
    step: float = math.inf
    """Between the values of the samples; infinite if unknown."""
    has_headroom: bool = False
    """Whether the samples pass 1 unharmed."""
    fft_len: int = 64
    rate: float | None = None

    def frequency(self, subcarriers: float) -> str:
        if self.rate is None:
            return f"{subcarriers:+.1f} subcarriers"
        hertz = round(subcarriers * self.rate / self.fft_len)
        return "+" * (hertz > 0) + with_prefix(hertz, "Hz")


def cause(status: Report, evidence: Evidence) -> Cause:
    """In this order, since each also gives the signs of some that follow."""
    tests = _too_few_bits, _compression, _carrier_offset, _fading, _interference
    found = next(filter(None, (test(evidence) for test in tests)), None)
    return found or _low_snr(status, evidence)


def _too_few_bits(evidence: Evidence) -> Cause | None:
    level, snr = (evidence.failures.median(key) for key in ("level_dbfs", "snr_db"))
    # Rounding I and Q adds step² / 12 to each.
    rounding_db = 10 * math.log10(evidence.step**2 / 6)
    if not (math.isfinite(rounding_db) and rounding_db > level - snr - 3):
        return None
    # A signal's peaks reach about three times the RMS of I or Q, either way.
    bits = math.log2(6 * 10 ** (level / 20) / math.sqrt(2) / evidence.step)
    return "few_bits", (
        f"at {level:.0f} dBFS the signal uses only {max(1, bits):.0f} bits of the samples; "
        "raise the receiver's --gain, or record with more bits"
    )


def _compression(evidence: Evidence) -> Cause | None:
    failures = evidence.failures
    distortion = failures.median("compression_db")
    is_notable = distortion > -failures.median("snr_db") - _NOTABLE_DB
    if not is_notable or failures.share("compression_db") < _COMPRESSED_SHARE:
        return None
    return "compression", (
        f"an amplifier's compression distorts the signal at {distortion:.0f} dB; "
        "lower the transmitter's --gain or --amplitude, or else the receiver's --gain"
    )


def _carrier_offset(evidence: Evidence) -> Cause | None:
    offset = evidence.failures.median("carrier_offset")
    if not abs(offset) / evidence.fft_len > (1 - SIGNAL_WIDTH) / 2:
        return None
    return "carrier_offset", (
        f"the crystals or tunings differ, and an offset of {evidence.frequency(offset)} pushes "
        "carriers out of the filter; add that to the receiver's --freq, or raise --samp-rate"
    )


def _fading(evidence: Evidence) -> Cause | None:
    if evidence.failures.share("fading") < _USUAL_SHARE:
        return None
    return "fading", (
        "the channel fades within a frame, as in fast motion; use a smaller --packet-bytes, "
        "a higher --samp-rate, a code such as --scheme coded:2, or two antennas"
    )


def _interference(evidence: Evidence) -> Cause | None:
    failures = evidence.failures
    rise, place = failures.median("interference_db"), failures.median("interferer_offset")
    is_narrow = failures.share("interferer_offset") >= _USUAL_SHARE
    is_raised = failures.share("interference_db") >= _USUAL_SHARE
    if is_narrow and abs(place) < _DC_SUBCARRIERS:
        return "dc_notch", (
            "a carrier lies in the receiver's DC notch, or on its DC spike; give the receiver "
            "an --lo-offset of about the sample rate, or use a code such as --scheme coded:3"
        )
    if not is_raised or rise < _LEAST_INTERFERENCE_DB:
        return None
    kind = "bursts of interference raise"
    if is_narrow:
        places = failures.values("interferer_offset")
        is_steady = (abs(places - place) < evidence.fft_len / 16).mean() > 0.5
        where = f"{evidence.frequency(place)} from the centre" if is_steady else "that hops"
        kind = f"narrowband interference {where} raises"
    return "narrowband_interference" if is_narrow else "burst_interference", (
        f"{kind} the noise by {rise:.0f} dB; move to a quieter --freq, "
        "or use a code such as --scheme coded:2"
    )


def _low_snr(status: Report, evidence: Evidence) -> Cause:
    snr = evidence.failures.median("snr_db")
    snr = status["snr_db"] if math.isnan(snr) else snr
    failing = {row.get("mode") for row in status.get("schemes", ()) if row["failed"]}
    coded = [name for name in modes_for(snr, _MARGIN_DB) if name.startswith("coded")]
    better = next((name for name in (*coded, STURDIEST) if name not in failing), None)
    level = evidence.failures.median("level_dbfs")
    gain = f"the gain (the signal is at {level:.0f} dBFS)" if level < _FAINT_DBFS else "the gain"
    other = f"send with --scheme {better}" if better else "use two antennas"
    return "low_snr", f"the SNR is only {snr:.1f} dB; raise {gain}, or {other}"
