// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/shortcut_detector.h"

namespace gr::icm
{

shortcut_detector::shortcut_detector(const scheme::sptr& scheme,
                                     const std::vector<alphabet>& alphabets,
                                     std::unique_ptr<hard_detector> fallback)
    : batch_detector(scheme, alphabets), d_fallback(std::move(fallback))
{
}

void shortcut_detector::detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits)
{
    constexpr size_t cached_blocks = 1024;
    for (size_t first = 0; first < blocks; first += cached_blocks) {
        const size_t offset = first * d_scheme->block_size();
        const sample* const gains = h ? h + offset : nullptr;
        uint8_t* const out = bits + first * d_scheme->bits_per_block();
        d_deferred.clear();
        batch_detector::detect(y + offset, gains, std::min(cached_blocks, blocks - first), out);
        decide_deferred(y + offset, gains, out);
    }
}

void shortcut_detector::defer(size_t first_block, size_t blocks, uint64_t lanes)
{
    for (lanes &= (uint64_t{1} << blocks) - 1; lanes != 0; lanes &= lanes - 1)
        d_deferred.push_back(first_block + __builtin_ctzll(lanes));
}

void shortcut_detector::decide_deferred(const sample* y, const sample* h, uint8_t* bits)
{
    if (d_scheme->codewords_per_block() > 1) {
        std::sort(d_deferred.begin(), d_deferred.end());
        d_deferred.erase(std::unique(d_deferred.begin(), d_deferred.end()), d_deferred.end());
    }
    const size_t size = d_scheme->block_size();
    const size_t block_bits = d_scheme->bits_per_block();
    const size_t count = d_deferred.size();
    d_y.resize(count * size);
    d_h.resize(count * size);
    d_bits.resize(count * block_bits);
    for (size_t i = 0; i < count; ++i) {
        std::copy_n(y + d_deferred[i] * size, size, &d_y[i * size]);
        if (h)
            std::copy_n(h + d_deferred[i] * size, size, &d_h[i * size]);
    }
    d_fallback->detect(d_y.data(), h ? d_h.data() : nullptr, count, d_bits.data());
    for (size_t i = 0; i < count; ++i)
        std::copy_n(&d_bits[i * block_bits], block_bits, bits + d_deferred[i] * block_bits);
    d_deferred_blocks += count;
}

} // namespace gr::icm
