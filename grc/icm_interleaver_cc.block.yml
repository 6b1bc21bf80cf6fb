# SPDX-License-Identifier: GPL-3.0-or-later
id: icm_interleaver_cc
label: ICM Interleaver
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
        'interleaver_cc', locals()) }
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
        icm.interleaver_cc(
            scheme=${scheme},
            carriers=${carriers},
            len_tag_key=${len_tag_key})

documentation: |-
    Moves the subcarriers of each block as far apart in frequency as they can be, so that they \
    fade independently.

    Input:
        in: subcarriers from the ICM Mapper.

    Output:
        out: the same subcarriers, in the order of the data carriers.

    Parameters:
        Scheme: a scheme's text in quotes, or the ID of a variable. It takes no code, and is \
    fixed once the flowgraph is built.
        Data Carriers: how many one OFDM symbol has, 1 to 8192. The block size need not divide \
    it.
        Length Tag Key: empty for a plain stream, or the tag that gives each packet's length.

file_format: 1
