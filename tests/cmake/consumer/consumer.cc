// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/detector.h>
#include <gnuradio/icm/ofdm_tx.h>

#include <iostream>

int main()
{
    using namespace gr::icm;
    const auto paper = std::make_shared<scheme>(paper_codebook(4, 3, 8, 4));
    const std::vector<uint8_t> bits{1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0};
    std::vector<sample> subcarriers(paper->block_size());
    std::vector<uint8_t> decided(bits.size());
    paper->modulate(bits.data(), 1, subcarriers.data());
    hard_detector::make(paper, "ml")->detect(subcarriers.data(), nullptr, 1, decided.data());

    const auto transmitter = ofdm_tx::make({paper}, standard_layout());
    std::cout << "a burst of 96 bytes has " << transmitter->burst_samples(96, 0) << " samples\n";
    return decided == bits ? 0 : 1;
}
