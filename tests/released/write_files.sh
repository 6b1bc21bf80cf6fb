#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Has the checkout of a release write a small file in each format, into the current folder.
set -euo pipefail
release=$1
run() { unshare -rn "$release/tools/run" "$release/apps/icm_$1.py" "${@:2}"; }
brief=(--packet-bytes 100 --pad-before 20 --pad-after 20 --status none)
"$release/tools/run" true

seq 1 60 >message.txt
run tx --input message.txt --output plain --format sc16 "${brief[@]}" --json transmission.json
run tx --input message.txt --output coded.sigmf --format sc16 --scheme coded:3 "${brief[@]}"
run tx --packets 4 --output presets.sc16 "${brief[@]}" \
    --scheme coded:1 --scheme coded:1.5 --scheme coded:2 --scheme coded:3
run tx --packets 5 --output codes --format sc16 "${brief[@]}" --scheme tuned:3@cc:2/3 \
    --scheme tuned:3@cc:3/4 --scheme tuned:3@cc:5/6 --scheme qam:64@ldpc:5/6 --scheme qam:16@ldpc:3/8
for diversity in alamouti cdd; do
    run tx --packets 2 --output $diversity --format sc16 --channels 0,1 --diversity $diversity \
        "${brief[@]}"
done
run rx --input plain --output /dev/null --status none --json reception.json \
    --frames frames.jsonl --responses responses.npz
run probe --freq 915M --args type=icm_virtual,cable=cable,realtime=0,loss=10 --dwell 0.05 \
    --max-rx-gain 0 --max-rate 1M --json probe.json
rm -rf cable*

run design --rate 2 --max-cells 2 --effort 0 --output codebook.json
run design --rate 1 --coding ldpc --layout plain --max-cells 2 --max-template-bits 1 --effort 0 \
    --frame-bits 100 --loss 0.3 --output codebook-coded.json
run design --scheme codebook.json --scheme codebook-coded.json --json explanation.json
run tx --packets 2 --output own --format sc8 --fft-len 128 "${brief[@]}" \
    --scheme codebook.json --scheme codebook-coded.json

run ber --scheme tuned:3 --scheme codebook.json --snr 10,14 --json ber.json --csv ber.csv
run ber --scheme coded:1.5 --scheme codebook-coded.json --channel tdl-a --antennas 2x1 --snr 4 \
    --frame-bits 200 --min-errors 20 --json ber-coded.json
run ber --scheme psk:4 --responses responses.npz --snr 5 --json ber-measured.json
run loopback --packets 20 --snr 10,30 --json loopback.json --csv loopback.csv
cp "$release"/examples/*.grc .
"$release/tools/run" python3 "$(dirname "$0")/surface.py" "$release" >surface.json
