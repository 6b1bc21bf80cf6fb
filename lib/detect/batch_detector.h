// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codebook/template_set.h"
#include "detect/bit_writer.h"
#include "detect/cost_table.h"

#include <gnuradio/icm/detector.h>

namespace gr::icm
{

/// What the hard detectors share: they differ only in how they pick a template from the costs.
class batch_detector : public hard_detector
{
public:
    void detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits) override;

protected:
    batch_detector(const scheme::sptr& scheme, const std::vector<alphabet>& alphabets);

    /// Appends one codeword of each block to the writer: fills the table, decides, adds the points.
    virtual void decide_codeword(int codeword, size_t first_block, size_t blocks);

    /// Picks a template for each lane: sets its levels, and appends its label to the writer. The
    /// first `blocks` lanes are in use, and hold the call's blocks from `first_block` on.
    virtual void decide(size_t first_block, size_t blocks) = 0;

    /// Appends the labels of the levels as set. Returns a mask of the lanes whose levels have none.
    uint64_t append_labels(size_t blocks);

    scheme::sptr d_scheme;
    cost_table d_table;
    bit_writer d_writer;
    rows<int32_t> d_levels;
};

std::unique_ptr<hard_detector> make_scan_detector(const scheme::sptr& scheme);
/// Null for any scheme but the one it is written for.
std::unique_ptr<hard_detector> make_unrolled_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_exhaustive_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_matrix_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_greedy_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_trellis_detector(const scheme::sptr& scheme);
/// Whether the levels are the paper's, which make_lagrange_detector() needs.
bool has_priced_levels(const scheme& scheme);
std::unique_ptr<hard_detector> make_lagrange_detector(const scheme::sptr& scheme);
std::unique_ptr<hard_detector> make_lcml_detector(const scheme::sptr& scheme,
                                                  std::unique_ptr<hard_detector> fallback);

} // namespace gr::icm
