// SPDX-License-Identifier: GPL-3.0-or-later
// A bit's max-log LLR is (the least |y - h x|^2 over codewords x with that bit 0, less the least
// with it 1) / N0 (Caire, Taricco and Biglieri, "Bit-interleaved coded modulation", 1998). A
// template's bits need only the templates' costs (cost_table.h). A point's bits need the cheapest
// template that has its level on its cell, plus what the point costs over that level's best.
#include <gnuradio/icm/detector.h>

#include "codebook/template_set.h"
#include "detect/cost_table.h"
#include "detect/factoring.h"
#include "detect/prior_plan.h"
#include "support/require.h"

#include <array>
#include <cmath>
#include <limits>
#include <map>

namespace gr::icm
{
namespace
{

soft_plan plan_for(const scheme& scheme, const cost_table& table)
{
    soft_plan plan;
    plan.cells = table.cells();
    plan.template_bits = scheme.template_bits();
    plan.codeword_bits = scheme.bits_per_codeword();
    const std::vector<int32_t> levels = scheme.templates().enumerate();
    for (size_t i = 0; i < levels.size(); ++i)
        plan.entries.push_back(table.entry(int(i % plan.cells), levels[i]));

    // Templates by (cell, first bit, bits), then by level.
    std::map<std::array<int32_t, 3>, std::map<int32_t, std::vector<int32_t>>> fields;
    auto level = levels.begin();
    for (int32_t index = 0; index < 1 << plan.template_bits; ++index) {
        int32_t first_bit = plan.template_bits;
        for (int32_t cell = 0; cell < plan.cells; ++cell, ++level) {
            const int32_t bits = table.weights().levels[*level].bits;
            if (bits > 0)
                fields[{cell, first_bit, bits}][*level].push_back(index * int32_t(batch));
            first_bit += bits;
        }
    }
    for (const auto& [field, slots] : fields) {
        plan.fields.push_back({field[0], field[1], field[2], int32_t(slots.size())});
        for (const auto& [slot_level, members] : slots) {
            plan.slots.push_back({slot_level, int32_t(members.size())});
            plan.members.insert(plan.members.end(), members.begin(), members.end());
        }
    }
    plan.work_rows = 1 << plan.template_bits;

    constexpr int least_factored_bits = 8; // fewer templates share too little
    const template_set& templates = scheme.templates();
    const bool has_both = templates.pattern_bits() > 0 && templates.composition_bits() > 0;
    if (plan.template_bits >= least_factored_bits && plan.cells > 1)
        factor_templates(plan, has_both ? templates.composition_bits() : plan.template_bits / 2,
                         table.entry(plan.cells, 0) / int32_t(batch));
    return plan;
}

class batch_soft_detector final : public soft_detector
{
public:
    explicit batch_soft_detector(const scheme::sptr& scheme)
        : d_scheme(scheme), d_table(*scheme, scheme->book().alphabets),
          d_plan(plan_for(*scheme, d_table)), d_by_bit(scheme->bits_per_block()),
          d_scratch(d_plan.work_rows + 2 * d_plan.codeword_bits)
    {
    }

    void llr(const sample* y, const sample* h, size_t blocks, float noise_var, float* out) override
    {
        check_noise_var(noise_var);
        const float scale = std::min(1 / noise_var, std::numeric_limits<float>::max());
        each_codeword(y, h, nullptr, blocks, out, [&](int codeword, float* llrs) {
            d_table.fill(codeword);
            d_table.kernels().llr(d_table.received(), d_table.costs(), d_table.weights(), d_plan,
                                  scale, llrs, d_scratch[0]);
        });
    }

    void llr_with_priors(const sample* y, const sample* h, const float* priors, size_t blocks,
                         float noise_var, float* out) override
    {
        if (priors)
            extrinsic_llr(y, h, priors, blocks, noise_var, false, out);
        else
            llr(y, h, blocks, noise_var, out);
    }

    void map_llr(const sample* y, const sample* h, const float* priors, size_t blocks,
                 float noise_var, float* out) override
    {
        extrinsic_llr(y, h, priors, blocks, noise_var, true, out);
    }

private:
    void extrinsic_llr(const sample* y, const sample* h, const float* priors, size_t blocks,
                       float noise_var, bool sum_product, float* out)
    {
        // Priors are weighed by N0 and summed, which within this range stays a normal float.
        constexpr float least_noise_var = 1e-30F;
        constexpr float most_noise_var = 1e30F;
        check_noise_var(noise_var);
        noise_var = std::clamp(noise_var, least_noise_var, most_noise_var);
        if (d_prior_plan.fields.empty()) {
            prior_plan plan = plan_priors(*d_scheme, d_table.weights());
            d_prior_scratch = rows<float>(plan.scratch_rows());
            d_prior_plan = std::move(plan);
        }
        each_codeword(y, h, priors, blocks, out, [&](int codeword, float* llrs) {
            if (!priors)
                std::fill_n(llrs, d_prior_plan.codeword_bits * batch, 0.0F);
            d_table.select(codeword);
            d_table.kernels().extrinsic_llr(d_table.received(), d_table.weights(), d_prior_plan,
                                            sum_product, noise_var, llrs, d_prior_scratch[0]);
        });
    }

    /// Calls `demap(codeword, llrs)` for each batch, with any priors already in the rows `llrs`.
    template <typename Demap>
    void each_codeword(const sample* y, const sample* h, const float* priors, size_t blocks,
                       float* out, Demap demap)
    {
        const size_t block_size = d_scheme->block_size();
        const int bits = d_scheme->bits_per_block();
        const auto transpose = d_table.kernels().transpose;
        for (size_t first = 0; first < blocks; first += batch) {
            const auto count = ptrdiff_t(std::min<size_t>(batch, blocks - first));
            d_table.receive(y + first * block_size, h ? h + first * block_size : nullptr,
                            blocks - first);
            if (priors)
                transpose(priors + first * bits, count, bits, bits, d_by_bit[0], batch);
            for (int codeword = 0; codeword < d_scheme->codewords_per_block(); ++codeword)
                demap(codeword, d_by_bit[ptrdiff_t{codeword} * d_scheme->bits_per_codeword()]);
            transpose(d_by_bit[0], bits, count, batch, out + first * bits, bits);
        }
    }

    scheme::sptr d_scheme;
    cost_table d_table;
    soft_plan d_plan;
    rows<float> d_by_bit;
    rows<float> d_scratch;
    prior_plan d_prior_plan; ///< made when first needed
    rows<float> d_prior_scratch{0};
};

} // namespace

// These two are not pure, so that a user's subclass need only give llr().
void soft_detector::llr_with_priors(const sample* /*y*/, const sample* /*h*/,
                                    const float* /*priors*/, size_t /*blocks*/, float /*noise_var*/,
                                    float* /*out*/)
{
    throw std::logic_error("this soft detector takes no priors");
}

void soft_detector::map_llr(const sample* /*y*/, const sample* /*h*/, const float* /*priors*/,
                            size_t /*blocks*/, float /*noise_var*/, float* /*out*/)
{
    throw std::logic_error("this soft detector has no sum-product form");
}

void soft_detector::check_noise_var(float noise_var)
{
    if (!(noise_var > 0 && std::isfinite(noise_var)))
        throw std::invalid_argument("noise_var must be positive and finite, not " +
                                    std::to_string(noise_var));
}

void soft_detector::check_scheme(const scheme& scheme)
{
    require(scheme.template_bits() <= template_set::max_listed_bits,
            scheme.name() + " has 2^" + std::to_string(scheme.template_bits()) +
                " templates, too many for soft output (at most 2^16): use hard detection, or a "
                "smaller N or I");
}

std::unique_ptr<soft_detector> soft_detector::make(const scheme::sptr& scheme)
{
    require(scheme != nullptr, "a scheme is needed");
    check_scheme(*scheme);
    return std::make_unique<batch_soft_detector>(scheme);
}

} // namespace gr::icm
