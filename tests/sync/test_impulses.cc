// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals.h"

#include "sync/impulse_repair.h"

#include <gnuradio/fft/fft.h>

namespace gr::icm::testing
{

TEST_CASE("a signal's own peak is never taken for an impulse, and an impulse always is")
{
    const carrier_map map(standard_layout());
    impulse_repair repairer(map);
    fft::fft_complex_rev inverse(map.fft_len);
    fft::fft_complex_fwd forward(map.fft_len);
    std::mt19937 engine(1);
    std::normal_distribution<float> normal;
    const float rms = std::sqrt(float(map.used));
    const auto is_repaired = [&](float impulse) {
        // Phases that lean one way add up to a peak in the first sample.
        std::fill_n(inverse.get_inbuf(), map.fft_len, 0);
        for (int i = 0; i < map.used; ++i)
            inverse.get_inbuf()[map.bins[i]] = std::polar(1.F, 1.1F * normal(engine));
        inverse.execute();
        sample* const window = forward.get_inbuf();
        for (int i = 0; i < map.fft_len; ++i) // at 30 dB
            window[i] =
                inverse.get_outbuf()[i] + 0.0224F * rms * sample(normal(engine), normal(engine));
        window[20] += impulse * rms;
        forward.execute();
        return repairer.repair(window, forward.get_outbuf());
    };
    for (int trial = 0; trial < 2000; ++trial) {
        REQUIRE_FALSE(is_repaired(0));
        REQUIRE(is_repaired(10));
    }
}

} // namespace gr::icm::testing
