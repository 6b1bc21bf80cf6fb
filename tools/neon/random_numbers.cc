// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include "simulation/kernels.h"

#include <algorithm>
#include <array>

namespace gr::icm::neon
{
namespace
{

using generator_rows = std::array<uint32_t, 4 * vector_len>;

/// One step of one lane's xoshiro128++.
uint32_t next_word(generator_rows& state, size_t lane)
{
    const auto rolled = [](uint32_t word, int by) { return word << by | word >> (32 - by); };
    const auto row = [&](size_t index) -> uint32_t& { return state[index * vector_len + lane]; };
    const uint32_t word = rolled(row(0) + row(3), 7) + row(0);
    const uint32_t carried = row(1) << 9;
    row(2) ^= row(0);
    row(3) ^= row(1);
    row(1) ^= row(2);
    row(0) ^= row(3);
    row(2) ^= carried;
    row(3) = rolled(row(3), 11);
    return word;
}

} // namespace

void check_random_numbers()
{
    generator_rows state;
    std::generate(state.begin(), state.end(), std::ref(seeded()));
    generator_rows copy = state;

    std::vector<uint8_t> bits(random_bits_step);
    current_random_kernels().random_bits(state.data(), bits.size(), bits.data());
    for (size_t lane = 0; lane < vector_len; ++lane) {
        const uint32_t word = next_word(copy, lane);
        for (size_t bit = 0; bit < 32; ++bit)
            expect_near("random bit", bits[(bit % 8 * vector_len + lane) * 4 + bit / 8],
                        word >> bit & 1, 0);
    }

    constexpr float variance = 2;
    std::vector<sample> noise(64 * vector_len);
    current_random_kernels().gaussian(state.data(), nullptr, variance, noise.size(), noise.data());
    const auto* const parts = reinterpret_cast<const float*>(noise.data());
    for (size_t pair = 0; pair < noise.size(); ++pair) {
        const size_t lane = pair % vector_len;
        const auto uniform = [&] { return ((next_word(copy, lane) >> 1) + 0.5) * 0x1p-31; };
        const double radius = std::sqrt(-variance * std::log(uniform()));
        const float* const first = parts + 2 * pair - lane;
        expect_near("Gaussian pair", {first[0], first[vector_len]},
                    std::polar(radius, 2 * M_PI * uniform()), 1e-4);
    }
}

} // namespace gr::icm::neon
