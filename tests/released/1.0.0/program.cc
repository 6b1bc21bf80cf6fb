// SPDX-License-Identifier: GPL-3.0-or-later
// Uses all that the headers of 1.0.0 offered, as a program of that time would.
#include <gnuradio/icm/convolutional_code.h>
#include <gnuradio/icm/demapper_cb.h>
#include <gnuradio/icm/detector.h>
#include <gnuradio/icm/interleaver_cc.h>
#include <gnuradio/icm/mapper_bc.h>
#include <gnuradio/icm/ofdm_rx.h>
#include <gnuradio/icm/ofdm_tx.h>
#include <gnuradio/icm/packet_header.h>
#include <gnuradio/icm/payload_equalizer_vcc.h>
#include <gnuradio/icm/soft_demapper_cf.h>
#include <gnuradio/icm/trials.h>

#include <iostream>

int main()
{
    using namespace gr::icm;
    const auto paper = std::make_shared<scheme>(paper_codebook(4, 3, 8, 4));
    const std::vector<uint8_t> message{1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0};
    std::vector<uint8_t> coded(convolutional_code::coded_bits(12));
    std::vector<uint8_t> decided(coded.size());
    std::vector<uint8_t> decoded(12);
    std::vector<sample> x(12);
    std::vector<float> llrs(coded.size());
    convolutional_code code(12);
    code.encode(message.data(), 12, coded.data());
    paper->modulate(coded.data(), 3, x.data());
    hard_detector::make(paper, "lcml")->detect(x.data(), nullptr, 3, decided.data());
    soft_detector::make(paper)->llr(x.data(), nullptr, 3, 0.1F, llrs.data());
    code.decode(llrs.data(), 12, decoded.data());

    const auto tx = ofdm_tx::make({paper}, standard_layout(), {true, 0.25F, 0, 10, 10}, "length");
    const auto rx = ofdm_rx::make({paper}, standard_layout(64, 16), "ml", "length", "number");
    mapper_bc::make(paper, "length");
    interleaver_cc::make(paper, 48, "length");
    deinterleaver_cc::make(paper);
    payload_equalizer_vcc::make({64, 16, {1, 2, 3}, {}, {}}, 1, "frame_len", "packet_len");
    const packet_header header(paper, standard_layout().data_carriers, 1, "a", "b", "c", 1, false);
    const uint64_t idle = tx->counts().refused + rx->counts().crc_failures +
                          demapper_cb::make(paper, "ml", "")->fallbacks();
    set_simd_target(simd_targets().front());

    const trial_settings settings{"ml", 1, {}, 0, 100};
    random_seed seed{};
    seed.fill(7);
    std::cout << (decided == coded) << (decoded == message) << ' ' << tx->burst_samples(96, 0)
              << ' ' << idle << ' ' << soft_demapper_cf::make(paper, 2)->noise_var() << ' '
              << trial_size(*paper, settings).second << ' '
              << run_trials(paper, settings, 1e-3F, seed, 3).bit_errors << '\n';
}
