// SPDX-License-Identifier: GPL-3.0-or-later
// The header's fields, and how they are sent (docs/frame-format.md).
#pragma once

#include "frame/carrier_map.h"
#include "frame/header_list.h"
#include "support/kernels.h"

#include <gnuradio/icm/convolutional_code.h>
#include <gnuradio/icm/frame_format.h>

#include <array>
#include <functional>

namespace gr::icm
{

constexpr int preamble_symbols = 2;
constexpr int header_symbols = 2;
constexpr int training_symbols = preamble_symbols + header_symbols;

struct frame_header {
    unsigned version = 1;
    unsigned variant = 0;
    unsigned length = 0; ///< of the packet, in bytes
    unsigned sequence = 0;
    unsigned id = 0;

    uint64_t pack() const;
    /// Nothing, if the check fails or the length is zero.
    static std::optional<frame_header> unpack(uint64_t word);
};

/// Puts a header on, and takes it off, two rows of QPSK.
class header_codec
{
public:
    explicit header_codec(const carrier_map& map);

    void encode(const frame_header& header, sample* rows);

    /// `matched` is two rows of y conj(h) / N0.
    std::optional<frame_header> decode(const sample* matched);

    /// The likeliest of many words whose check holds and that `is_known`. So many tries would let
    /// noise through the check alone.
    std::optional<frame_header> search(const sample* matched,
                                       const std::function<bool(const frame_header&)>& is_known);

private:
    static constexpr size_t coded_bits = convolutional_code::coded_bits(frame_format::header_bits);

    using coded_word = std::array<uint8_t, whole_vectors(coded_bits)>;

    std::array<float, coded_bits> llrs_of(const sample* matched);

    const carrier_map& d_map;
    header_list d_list;
    convolutional_code d_code{frame_format::header_bits};
    std::vector<float> d_signs; ///< whitening, so that the repeats make no peaks
    std::vector<float> d_slots;
    /// The code is linear, so a word is the sum of the rows of its bits, from the lowest.
    std::array<coded_word, frame_format::header_bits> d_generator{};
};

} // namespace gr::icm
