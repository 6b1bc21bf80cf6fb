// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/batch_detector.h"

namespace gr::icm
{

/// A detector that cannot decide every block. It gathers the others, so that they fill the lanes of
/// a slower one.
class shortcut_detector : public batch_detector
{
public:
    void detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits) override;

protected:
    shortcut_detector(const scheme::sptr& scheme, const std::vector<alphabet>& alphabets,
                      std::unique_ptr<hard_detector> fallback);

    /// From decide(), with its arguments: leaves the lanes in the mask to the fallback.
    void defer(size_t first_block, size_t blocks, uint64_t lanes);

    uint64_t deferred_blocks() const { return d_deferred_blocks; }

private:
    void decide_deferred(const sample* y, const sample* h, uint8_t* bits);

    std::unique_ptr<hard_detector> d_fallback;
    std::vector<size_t> d_deferred;
    std::vector<sample> d_y;
    std::vector<sample> d_h;
    std::vector<uint8_t> d_bits;
    uint64_t d_deferred_blocks = 0;
};

} // namespace gr::icm
