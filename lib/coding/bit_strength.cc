// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bit_strength.h"

#include "codebook/template_set.h"
#include "support/bits.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

/// For each bit of a point's label, the mean squared step that changing it makes.
std::vector<double> point_strengths(const alphabet& points)
{
    std::vector<double> strengths;
    for (size_t bit = points.size() / 2; bit > 0; bit /= 2) {
        double sum = 0;
        for (size_t label = 0; label < points.size(); ++label)
            sum += std::norm(points[label] - points[label ^ bit]);
        strengths.push_back(sum / double(points.size()));
    }
    return strengths;
}

std::vector<double> bit_strengths(const scheme& modulation)
{
    const std::vector<alphabet>& alphabets = modulation.book().alphabets;
    std::vector<std::vector<double>> by_level(alphabets.size());
    std::transform(alphabets.begin(), alphabets.end(), by_level.begin(), point_strengths);

    const std::vector<int32_t> levels = modulation.templates().enumerate();
    const size_t cells = modulation.book().cells;
    const int template_bits = modulation.template_bits();
    const size_t templates = size_t{1} << template_bits;
    std::vector<double> strengths(modulation.bits_per_codeword());
    for (size_t label = 0; label < templates; ++label) {
        auto point_bit = strengths.begin() + template_bits;
        for (size_t cell = 0; cell < cells; ++cell) {
            const int32_t level = levels[label * cells + cell];
            for (int bit = 0; bit < template_bits; ++bit) {
                const int32_t other = levels[(label ^ templates >> (bit + 1)) * cells + cell];
                strengths[bit] += std::norm(alphabets[level][0] - alphabets[other][0]);
            }
            for (const double strength : by_level[level])
                *point_bit++ += strength;
        }
    }
    for (double& strength : strengths)
        strength /= double(templates);
    return strengths;
}

} // namespace

std::vector<size_t> strongest_first(const scheme& modulation)
{
    // Near enough counts as equal, so that rounding cannot change the order between machines.
    constexpr double as_strong = 0.99;
    std::vector<double> strengths = bit_strengths(modulation);
    std::vector<size_t> order;
    while (order.size() < strengths.size()) {
        const double enough = as_strong * *std::max_element(strengths.begin(), strengths.end());
        const auto next = std::find_if(strengths.begin(), strengths.end(),
                                       [&](double strength) { return strength >= enough; });
        order.push_back(next - strengths.begin());
        *next = -1;
    }
    return order;
}

} // namespace gr::icm
