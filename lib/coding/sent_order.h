// SPDX-License-Identifier: GPL-3.0-or-later
// Rate matching and interleaving as one table: which of a code's bits is sent in each place.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::icm
{

/// A code bit may be sent in no place (punctured), in one, or in several (repeated).
class sent_order
{
public:
    /// Empties the table, for a code of so many bits.
    void reset(size_t code_bits);

    /// The code bit of each place, for the code to fill. Call finish() afterwards.
    std::vector<uint32_t>& sources() { return d_sources; }
    void finish(bool has_repeats) { d_has_repeats = has_repeats; }

    void send(const uint8_t* code_bits, uint8_t* sent) const;

    /// The LLR of each code bit: the sum of its places'.
    const float* collect(const float* llrs);

    /// For each place, the code's extrinsic LLR plus the LLRs of that bit's other places.
    void distribute(const float* code_extrinsic, const float* llrs, float* out) const;

private:
    std::vector<uint32_t> d_sources;
    std::vector<float> d_collected;
    bool d_has_repeats = false;
};

/// A Fisher-Yates shuffle on a fixed sequence (docs/codes.md). A regular interleaver would, at some
/// lengths, fall in step with the blocks or the carriers.
void shuffle(std::vector<uint32_t>& values);

/// Appends `count` of 0 to `size` - 1, evenly spread: all of them as often as they fit, then the
/// rest.
void append_evenly(size_t size, size_t count, std::vector<uint32_t>& values);

} // namespace gr::icm
