#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Has the checkout of a release write a small file in each format, into the current folder.
set -euo pipefail
release=$1
run() { "$release/tools/run" "$release/apps/icm_$1.py" "${@:2}"; }
brief=(--packet-bytes 100 --pad-before 20 --pad-after 20 --status none)

seq 1 60 >message.txt
run tx --input message.txt --output plain --format sc16 "${brief[@]}" --json transmission.json
run tx --input message.txt --output coded.sigmf --format sc16 --coding cc "${brief[@]}"
run tx --packets 6 --output pattern.sc16 "${brief[@]}" \
    --scheme tuned:1.5 --scheme tuned:2 --scheme tuned:3
run rx --input plain --output /dev/null --status none --json reception.json
run design --rate 2 --max-cells 2 --effort 0 --output codebook.json
run design --scheme codebook.json --json explanation.json
run tx --packets 2 --output own --format sc8 --scheme codebook.json --fft-len 128 "${brief[@]}"
run ber --scheme tuned:3 --scheme codebook.json --snr 10,14 --json ber.json --csv ber.csv
run ber --scheme tuned:3 --coding cc --snr 9 --min-errors 20 --json ber-coded.json
run loopback --packets 20 --json loopback.json
cp "$release/examples/icm_coded_link.grc" "$release/examples/icm_stock_ofdm.grc" \
    "$release/examples/icm_loopback.grc" .
"$release/tools/run" python3 "$(dirname "$0")/surface.py" "$release" >surface.json
