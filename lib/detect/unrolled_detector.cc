// SPDX-License-Identifier: GPL-3.0-or-later
// The scan for the paper's own example, (N, K, I) = (4, 3, 8), with its plan known to the compiler.
// Costs then stay in registers, and no time goes on reading a plan.
#include "detect/batch_detector.h"

namespace gr::icm
{
namespace
{

class unrolled_detector final : public batch_detector
{
public:
    explicit unrolled_detector(const scheme::sptr& scheme)
        : batch_detector(scheme, scheme->book().alphabets)
    {
    }

private:
    void decide_codeword(int codeword, size_t first_block, size_t blocks) override
    {
        d_table.select(codeword);
        decide(first_block, blocks);
    }

    void decide(size_t /*first_block*/, size_t /*blocks*/) override
    {
        d_table.kernels().unrolled_scan(d_table.received(), d_table.weights(), d_writer.words());
    }
};

} // namespace

std::unique_ptr<hard_detector> make_unrolled_detector(const scheme::sptr& scheme)
{
    const codebook& book = scheme->book();
    const bool serves = scheme->templates().is_ranked() && book.cells == 4 && book.active == 3 &&
                        book.level_sum == unrolled_level_sum &&
                        weigh(book.alphabets, book.layout).kind == alphabet_kind::shared_phases;
    return serves ? std::make_unique<unrolled_detector>(scheme) : nullptr;
}

} // namespace gr::icm
