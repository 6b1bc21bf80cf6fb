# SPDX-License-Identifier: GPL-3.0-or-later
id: icm_soft_demapper_cf
label: ICM Soft Demapper
category: '[OFDM-ICM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: "'tuned:3'"
    options: ["'tuned:1.5'", "'tuned:2'", "'tuned:3'", "'icm:4,3,8,4'"]
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '1.0'
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: ''
# Turns the block red, with the reason, if it could not be built.
-   id: check
    label: Settings
    dtype: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.verdict(
        'soft_demapper_cf', locals()) }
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
    dtype: float

templates:
    imports: from gnuradio import icm
    make: |-
        icm.soft_demapper_cf(
            scheme=${scheme},
            noise_var=${noise_var},
            len_tag_key=${len_tag_key})
    callbacks:
    - set_noise_var(${noise_var})

documentation: |-
    Gives each bit's max-log likelihood ratio, for a decoder. The scheme may have up to 65,536 \
    templates. \
    Channel Model delays its input by three samples, so that blocks no longer start where this \
    one expects them: put Skip Head with 3 items after it, or add a Noise Source in its place.

    Input:
        y: received subcarriers, not equalised.
        h: each subcarrier's channel gain; 1 if not connected.

    Output:
        out: one LLR per bit; positive means 1, as gr-fec expects. A packet is cut to the length \
    in its icm_payload_bits tag.

    Parameters:
        Scheme: a scheme's text in quotes, or the ID of a variable. It takes no code, and is \
    fixed once the flowgraph is built.
        Noise Variance: N0, the noise power on one subcarrier of y. It can change while the \
    flowgraph runs.
        Length Tag Key: empty for a plain stream, or the tag that gives each packet's length.

file_format: 1
