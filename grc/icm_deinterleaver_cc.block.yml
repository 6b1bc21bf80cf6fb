# SPDX-License-Identifier: GPL-3.0-or-later
id: icm_deinterleaver_cc
label: ICM Deinterleaver
category: '[OFDM-ICM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: "'tuned:3'"
    options: ["'tuned:1.5'", "'tuned:2'", "'tuned:3'", "'icm:4,3,8,4'"]
-   id: carriers
    label: Data Carriers
    dtype: int
    default: '48'
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: ''
# Turns the block red, with the reason, if it could not be built.
-   id: check
    label: Settings
    dtype: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.verdict(
        'deinterleaver_cc', locals()) }
    hide: all

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex

templates:
    imports: from gnuradio import icm
    make: |-
        icm.deinterleaver_cc(
            scheme=${scheme},
            carriers=${carriers},
            len_tag_key=${len_tag_key})

documentation: |-
    Undoes the ICM Interleaver. Use one for y and one for h.

    Input:
        in: y or h, in the order of the data carriers.

    Output:
        out: the same values, block by block, for a demapper.

    Parameters:
        Scheme: a scheme's text in quotes, or the ID of a variable. It takes no code, and is \
    fixed once the flowgraph is built.
        Data Carriers: the same number as in the ICM Interleaver.
        Length Tag Key: empty for a plain stream, or the tag that gives each packet's length.

file_format: 1
