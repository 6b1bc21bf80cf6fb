// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codebook/template_set.h"
#include "detect/bit_writer.h"
#include "detect/cost_table.h"

#include <gnuradio/icm/detector.h>

#include <array>

namespace gr::icm
{

/// What the hard detectors share: they differ only in how they pick a template from the costs.
class batch_detector : public hard_detector
{
public:
    void detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits) override;

protected:
    batch_detector(const scheme::sptr& scheme, const std::vector<alphabet>& alphabets);

    /// Picks a template for each lane, and appends its label to the writer. The first `blocks`
    /// lanes are in use, and hold the call's blocks from `first_block` on.
    virtual void decide(size_t first_block, size_t blocks) = 0;

    /// Takes the symbol that `cell` has at `entry` into the lane's decision.
    void pick(size_t lane, ptrdiff_t cell, int32_t entry)
    {
        d_picked[cell][lane] = d_table.symbols()[entry + lane];
    }

    /// Picks levels and notes their label for append_labels(). False if they have none.
    bool pick_levels(size_t lane, const int32_t* levels);
    void append_labels();

    scheme::sptr d_scheme;
    cost_table d_table;
    bit_writer d_writer;

private:
    rows<uint32_t> d_picked;
    std::array<uint64_t, batch> d_patterns{};
    std::array<uint64_t, batch> d_compositions{};
};

std::unique_ptr<hard_detector> make_scan_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_exhaustive_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_trellis_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_greedy_detector(const scheme::sptr& scheme,
                                                    std::unique_ptr<hard_detector> fallback);

} // namespace gr::icm
