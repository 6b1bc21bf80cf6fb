# SPDX-License-Identifier: GPL-3.0-or-later
id: icm_demapper_cb
label: ICM Demapper
category: '[OFDM-ICM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: "'tuned:3'"
    options: ["'tuned:1.5'", "'tuned:2'", "'tuned:3'", "'icm:4,3,8,4'"]
-   id: detector
    label: Detector
    dtype: string
    default: ml
    options: [ml, lcml, exhaustive, greedy]
    option_labels: [ML, Low-complexity ML, Exhaustive, Greedy]
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: ''
# Turns the block red, with the reason, if it could not be built.
-   id: check
    label: Settings
    dtype: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.verdict(
        'demapper_cb', locals()) }
    hide: all

inputs:
-   label: y
    domain: stream
    dtype: complex
-   label: h
    domain: stream
    dtype: complex
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: byte

templates:
    imports: from gnuradio import icm
    make: |-
        icm.demapper_cb(
            scheme=${scheme},
            detector=${detector},
            len_tag_key=${len_tag_key})
    callbacks:
    - set_detector(${detector})

documentation: |-
    Decides the bits of each block of subcarriers. \
    Channel Model delays its input by three samples, so that blocks no longer start where this \
    one expects them: put Skip Head with 3 items after it, or add a Noise Source in its place.

    Input:
        y: received subcarriers, not equalised.
        h: each subcarrier's channel gain; 1 if not connected.

    Output:
        out: bits, one per byte. A packet is cut to the length in its icm_payload_bits tag.

    Parameters:
        Scheme: a scheme's text in quotes, or the ID of a variable. It takes no code, and is \
    fixed once the flowgraph is built.
        Detector: ML is exact and the usual choice. Low-complexity ML is the paper's search, \
    for schemes with K and I. Greedy takes the subcarriers with the most energy to be the active \
    ones. Exhaustive tries every codeword of a small scheme. It \
    can change while the flowgraph runs.
        Length Tag Key: empty for a plain stream, or the tag that gives each packet's length.

file_format: 1
