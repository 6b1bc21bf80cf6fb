// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include <gnuradio/icm/simd.h>

#include <iostream>

namespace gr::icm::neon
{
namespace
{
size_t comparisons = 0;
size_t failures = 0;
} // namespace

void expect_near(const std::string& what, exact found, exact wanted, double tolerance)
{
    constexpr size_t most_reported = 20;
    ++comparisons;
    if (!(std::abs(found - wanted) <= tolerance) && ++failures <= most_reported)
        std::cout << "  " << what << ": " << found << ", not " << wanted << '\n';
}

std::mt19937& seeded()
{
    static std::mt19937 generator(2026);
    return generator;
}

std::vector<float> normals(size_t count, float deviation)
{
    std::normal_distribution<float> normal(0, deviation);
    std::vector<float> values(count);
    for (float& value : values)
        value = normal(seeded());
    return values;
}

std::vector<sample> gaussians(size_t count, float variance)
{
    const std::vector<float> parts = normals(2 * count, std::sqrt(variance / 2));
    std::vector<sample> values(count);
    for (size_t i = 0; i < count; ++i)
        values[i] = {parts[2 * i], parts[2 * i + 1]};
    return values;
}

std::vector<uint8_t> coin_flips(size_t count)
{
    std::vector<uint8_t> bits(count);
    for (uint8_t& bit : bits)
        bit = seeded()() & 1;
    return bits;
}

} // namespace gr::icm::neon

int main()
{
    using namespace gr::icm::neon;
    const std::pair<const char*, void (*)()> groups[] = {{"detectors", check_detectors},
                                                         {"decoders", check_decoders},
                                                         {"random numbers", check_random_numbers},
                                                         {"signal steps", check_signal_steps}};
    bool passed = true;
    bool ran_neon = false;
    for (const std::string& target : gr::icm::simd_targets()) {
        if (target.rfind("NEON", 0) != 0)
            continue;
        ran_neon = true;
        gr::icm::set_simd_target(target);
        for (const auto& [name, check] : groups) {
            comparisons = failures = 0;
            check();
            std::cout << target << ", " << name << ": " << comparisons - failures << " of "
                      << comparisons << " values agree" << std::endl;
            passed = passed && failures == 0;
        }
    }
    if (!ran_neon)
        std::cout << "Highway offered no NEON target, so nothing was checked\n";
    return passed && ran_neon ? 0 : 1;
}
