// SPDX-License-Identifier: GPL-3.0-or-later
// Uses what the headers of 1.1.0 added to those of 1.0.0, as a program of that time would.
#include <gnuradio/icm/coded_mapper_bc.h>
#include <gnuradio/icm/combiner_cc.h>
#include <gnuradio/icm/demapper_cb.h>
#include <gnuradio/icm/detector.h>
#include <gnuradio/icm/frame_format.h>
#include <gnuradio/icm/iterative_demapper_cb.h>
#include <gnuradio/icm/ofdm_rx.h>
#include <gnuradio/icm/ofdm_tx.h>
#include <gnuradio/icm/trials.h>

#include <iostream>

int main()
{
    using namespace gr::icm;
    const auto paper = std::make_shared<scheme>(paper_codebook(4, 3, 8, 4));
    const mode coded(paper, canonical_code("ldpc:2/4"), "mine");
    codec frame(coded, 40);
    const size_t blocks = frame.coded_bits() / paper->bits_per_block();
    const std::vector<uint8_t> message(frame.message_bits(), 1);
    std::vector<uint8_t> sent(frame.coded_bits());
    std::vector<uint8_t> decided(sent.size());
    std::vector<uint8_t> decoded(message.size());
    std::vector<sample> x(blocks * paper->block_size());
    std::vector<float> priors(sent.size());
    std::vector<float> llrs(sent.size());
    frame.encode(message.data(), sent.data());
    paper->modulate(sent.data(), blocks, x.data());
    const shared_detectors detectors(paper);
    detectors.with_hard(
        "ml", [&](hard_detector& hard) { hard.detect(x.data(), nullptr, blocks, decided.data()); });
    detectors.with_soft([&](soft_detector& soft) {
        soft.llr_with_priors(x.data(), nullptr, priors.data(), blocks, 0.01F, llrs.data());
        frame.decode(llrs.data(), decoded.data(), false);
        frame.extrinsic(priors.data());
        soft.map_llr(x.data(), nullptr, priors.data(), blocks, 0.01F, llrs.data());
    });

    const auto tx =
        ofdm_tx::from_modes({coded}, standard_layout(), {false, 0.25F, 0, 10, 10, 2, "cdd"}, "len");
    tx->set_second_length_key("other");
    tx->set_amplitude(0.1F);
    tx->set_modes({coded}, "cc");
    tx->set_mode_reader([&](const std::string&, const std::string&) { return mode(paper, "cc"); });
    const auto rx = ofdm_rx::from_modes(with_code({paper}, "cc"), standard_layout(),
                                        {"ml", default_iterations, 2, 1}, "len", "number");
    rx->set_modes({coded});
    rx->set_detector("lcml");
    demapper_cb::make(paper)->set_detector("lcml");
    const auto combiner = combiner_cc::make({1, 1}, "len", "number");
    combiner->set_noise_vars({1, 3});
    const auto demapper = iterative_demapper_cb::make(coded, 0.1F, max_iterations, 40, "len");
    demapper->set_noise_var(2);
    const drop_counts dropped = coded_mapper_bc::make(coded, 40, "len")->dropped();
    const uint64_t idle = dropped.packets + dropped.cut_short + dropped.items + dropped.messages +
                          demapper->frames() + demapper->passes();

    trial_settings settings{"ml", 1, {}, 0, 100, coded.code(), 5};
    settings.transmit_antennas = settings.receive_antennas = 2;
    settings.cyclic_delay = false;
    random_seed seed{};
    seed.fill(7);
    std::cout << (decided == sent) << (decoded == message) << ' ' << coded.name() << ' '
              << coded.code() << ' ' << coded.net_rate() << ' ' << frame_format::version_for(coded)
              << ' ' << frame_format::mode_id(coded) << ' ' << tx->burst_samples(96, 0) << ' '
              << idle << ' ' << combiner->noise_vars()[1] << ' ' << demapper->noise_var() << ' '
              << run_trials(paper, settings, 1e-3F, seed, 3).passes << '\n';
}
