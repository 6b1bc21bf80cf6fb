// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/offset_search.h"

#include "frame/frame_shape.h"
#include "support/require.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::icm
{
namespace
{

// Of the sample rate: two crystals of 25 ppm at 2.45 GHz are 0.1225 of 1 MS/s apart.
constexpr double usual_offset = 0.125;
// Any other shift, and a mirrored spectrum, must match this well. Noise does so once in 10^5 tries.
constexpr float unusual_correlation = 0.45F;

} // namespace

offset_search::offset_search(const carrier_map& map)
    : d_size(map.fft_len), d_usual_reach(int(usual_offset * map.fft_len) + 1), d_steps(map.fft_len),
      d_correlation(map.fft_len)
{
    size_t neighbours = 0;
    for (int i = 0; i + 1 < map.used; ++i)
        neighbours += size_t(map.carriers[i + 1] == map.carriers[i] + 1);
    require(2 * neighbours >= size_t(map.used),
            "at least half of the used carriers must have a used neighbour");

    const std::vector<float> phases = carrier_phases(map);
    for (const int sign : {1, -1}) {
        std::vector<sample> spectrum(d_size);
        for (int i = 0; i < map.used; ++i)
            spectrum[map.bin(sign * map.carriers[i])] = std::polar(1.F, float(sign) * phases[i]);
        reset();
        add(spectrum.data(), 1 / float(d_size));
        d_steps.execute();
        d_known[size_t(sign < 0)].assign(d_steps.get_outbuf(), d_steps.get_outbuf() + d_size);
    }
}

void offset_search::reset()
{
    std::fill_n(d_steps.get_inbuf(), d_size, 0);
}

void offset_search::add(const sample* spectrum, float weight)
{
    sample* const steps = d_steps.get_inbuf();
    for (int bin = 0; bin + 1 < d_size; ++bin)
        steps[bin] += weight * spectrum[bin + 1] * std::conj(spectrum[bin]);
    steps[d_size - 1] += weight * spectrum[0] * std::conj(spectrum[d_size - 1]);
}

whole_offset offset_search::best(bool is_mirrored)
{
    volk_32fc_x2_multiply_conjugate_32fc(d_correlation.get_inbuf(), d_steps.get_outbuf(),
                                         d_known[size_t(is_mirrored)].data(), d_size);
    d_correlation.execute();
    const sample* const by_shift = d_correlation.get_outbuf();
    whole_offset best{0, is_mirrored, 0};
    for (int bin = 0; bin < d_size; ++bin) {
        const float squared = std::norm(by_shift[bin]);
        const int shift = bin < d_size / 2 ? bin : bin - d_size;
        const bool is_usual = !is_mirrored && std::abs(shift) <= d_usual_reach;
        if (squared > best.correlation &&
            (is_usual || squared > unusual_correlation * unusual_correlation))
            best = {shift, is_mirrored, squared};
    }
    best.correlation = std::sqrt(best.correlation);
    return best;
}

whole_offset offset_search::best()
{
    d_steps.execute();
    const whole_offset upright = best(false);
    if (upright.correlation > unusual_correlation)
        return upright;
    const whole_offset mirrored = best(true);
    return mirrored.correlation > upright.correlation ? mirrored : upright;
}

} // namespace gr::icm
