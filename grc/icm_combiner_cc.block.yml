# SPDX-License-Identifier: GPL-3.0-or-later
id: icm_combiner_cc
label: ICM Antenna Combiner
category: '[OFDM-ICM]'
flags: [python]

parameters:
-   id: noise_vars
    label: Noise Variances
    dtype: raw
    default: (1.0, 1.0)
-   id: len_tag_key
    label: Length Tag Key
    dtype: string
    default: ''
-   id: num_tag_key
    label: Packet Number Key
    dtype: string
    default: packet_num
    hide: part
# Turns the block red, with the reason, if it could not be built.
-   id: check
    label: Settings
    dtype: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.verdict(
        'combiner_cc', locals()) }
    hide: all

inputs:
-   label: y
    domain: stream
    dtype: complex
    multiplicity: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.antennas(noise_vars) }
-   label: h
    domain: stream
    dtype: complex
    multiplicity: ${ __import__('gnuradio.icm.grc_checks').icm.grc_checks.antennas(noise_vars) }

outputs:
-   label: y
    domain: stream
    dtype: complex
-   label: h
    domain: stream
    dtype: complex

templates:
    imports: from gnuradio import icm
    make: |-
        icm.combiner_cc(
            noise_vars=${noise_vars},
            len_tag_key=${len_tag_key},
            num_tag_key=${num_tag_key})
    callbacks:
    - set_noise_vars(${noise_vars})

documentation: |-
    Combines receive antennas by maximal ratio, for any of the demappers. The ICM OFDM Receiver \
    does this itself, and does not need it.

    Input:
        y0: the first antenna's subcarriers, not equalised.
        y1: the second's, and so on.
        h0: the first antenna's channel gains.
        h1: the second's, and so on.

    Output:
        y: the combined subcarriers. Their noise has a variance of 1: give the demapper that.
        h: their gains, which are real. The square of each is its SNR.

    Parameters:
        Noise Variances: N0 for each of 2 to 8 antennas. For hard decisions only their ratios \
    matter. The values can change while the flowgraph runs.
        Length Tag Key: empty for plain streams, or the tag that gives each packet's length.
        Packet Number Key: the tag by which the antennas' packets are matched. A packet that some \
    antennas lost is made from the others.

file_format: 1
