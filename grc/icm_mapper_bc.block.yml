# SPDX-License-Identifier: GPL-3.0-or-later
id: icm_mapper_bc
label: ICM Mapper
category: '[OFDM-ICM]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: "'tuned:3'"
    options: ["'tuned:1.5'", "'tuned:2'", "'tuned:3'", "'icm:4,3,8,4'"]
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: ''
# Turns the block red, with the reason, if it could not be built.
-   id: check
    label: Settings
    dtype: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.verdict(
        'mapper_bc', locals()) }
    hide: all

inputs:
-   label: in
    domain: stream
    dtype: byte

outputs:
-   label: out
    domain: stream
    dtype: complex

templates:
    imports: from gnuradio import icm
    make: |-
        icm.mapper_bc(
            scheme=${scheme},
            len_tag_key=${len_tag_key})

documentation: |-
    Maps bits to blocks of subcarriers.

    Input:
        in: bits, one per byte. For packed bytes, put Repack Bits (8 to 1) first.

    Output:
        out: subcarriers of unit mean energy. A packet is padded with zero bits to whole blocks, \
    and then carries its true length in the tag icm_payload_bits.

    Parameters:
        Scheme: a scheme's text in quotes, or the ID of a variable. It takes no code, and is \
    fixed once the flowgraph is built.
        Length Tag Key: empty for a plain stream, or the tag that gives each packet's length.

file_format: 1
