// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/distortion.h"

namespace gr::icm
{
namespace
{

using wide = std::complex<double>;

// A shape explains this many times the noise of a sample by chance once in e^16 residues.
constexpr double least_significance = 16;
// Of the amplitude: an image rejection of 10 dB, worse than any radio's.
constexpr double largest_image = 0.3;
// Of the residue. A fifth-order term, and the noise, are the rest.
constexpr double least_compression_share = 0.1;

struct projection {
    wide factor;
    double explained; ///< energy
    double left;
};

template <typename Shape>
projection project(const residue& left, Shape shape)
{
    wide cross = 0;
    double shape_energy = 1e-300;
    double energy = 0;
    for (size_t i = 0; i < left.signal.size(); ++i) {
        const wide basis = shape(wide(left.signal[i]));
        cross += wide(left.samples[i]) * std::conj(basis);
        shape_energy += std::norm(basis);
        energy += std::norm(wide(left.samples[i]));
    }
    const double explained = std::norm(cross) / shape_energy;
    return {cross / shape_energy, explained, energy - explained};
}

bool is_significant(const projection& found, const residue& left)
{
    return found.explained * double(left.known_samples()) > least_significance * found.left;
}

} // namespace

std::optional<sample> find_image(const residue& left)
{
    const projection found = project(left, [](wide s) { return std::conj(s); });
    if (!is_significant(found, left) || std::abs(found.factor) > largest_image)
        return std::nullopt;
    return sample(found.factor);
}

std::optional<float> find_compression(const residue& left)
{
    double energy = 1e-300;
    double fourth_moment = 0;
    for (const wide value : left.signal) {
        energy += std::norm(value);
        fourth_moment += std::norm(value) * std::norm(value);
    }
    // Less the part along s itself, which the channel estimate has taken.
    const projection found =
        project(left, [&](wide s) { return s * (std::norm(s) - fourth_moment / energy); });
    if (!is_significant(found, left) || found.factor.real() >= 0 ||
        found.explained < least_compression_share * found.left)
        return std::nullopt;
    return float(found.explained / energy);
}

} // namespace gr::icm
