// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_list.h"

#include "coding/sent_order.h"

#include <algorithm>
#include <numeric>

namespace gr::icm
{

header_list::header_list() : d_order(size_t{2} * steps)
{
    std::iota(d_order.begin(), d_order.end(), 0);
    shuffle(d_order);
    for (unsigned inputs = 0; inputs < d_outputs.size(); ++inputs)
        d_outputs[inputs] = uint8_t(__builtin_parity(inputs & k7::polynomials[0]) |
                                    __builtin_parity(inputs & k7::polynomials[1]) << 1);
}

void header_list::reset(const float* llrs)
{
    for (const uint32_t bit : d_order)
        d_scores[bit / 2][1 + bit % 2] = *llrs++;
    constexpr float unreachable = -1e30F;
    d_best[0].fill(unreachable);
    d_best[0][0] = 0;
    for (int step = 0; step < steps; ++step) {
        d_scores[step][3] = d_scores[step][1] + d_scores[step][2];
        const auto through = [&](unsigned inputs) {
            return d_best[step][inputs >> 1] + score(step, inputs);
        };
        for (unsigned state = 0; state < k7::states; ++state)
            d_best[step + 1][state] = std::max(through(state), through(state + k7::states));
    }
    d_endings = {};
    d_endings.push({d_best[steps][0], 0, steps, 0, 0});
}

// The best ending is followed to the start, and each turn that it does not take is kept for later.
uint64_t header_list::next()
{
    ending path = d_endings.top();
    d_endings.pop();
    while (path.step > 0) {
        const int step = path.step - 1;
        if (step < frame_format::header_bits)
            path.word |= uint64_t{path.state & 1} << (frame_format::header_bits - 1 - step);
        const auto back = [&](unsigned inputs) {
            const float sum = path.score + score(step, inputs);
            return ending{sum + d_best[step][inputs >> 1], sum, step, inputs >> 1, path.word};
        };
        const ending low = back(path.state);
        const ending high = back(path.state + k7::states);
        d_endings.push(low < high ? low : high);
        path = low < high ? high : low;
    }
    return path.word;
}

} // namespace gr::icm
