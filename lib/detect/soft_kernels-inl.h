// SPDX-License-Identifier: GPL-3.0-or-later
// From the table of costs to max-log LLRs. Included once for each SIMD target.
#if defined(ICM_SOFT_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_SOFT_KERNELS
#undef ICM_SOFT_KERNELS
#else
#define ICM_SOFT_KERNELS
#endif

#include "detect/cost_kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

/// From 2^bits costs in label order, which it overwrites, lowers two rows for each bit: the
/// least cost with that bit 0, and with it 1.
HWY_INLINE void lower_by_bit(float* costs, int bits, float* out)
{
    for (ptrdiff_t bit = 0; bit < bits; ++bit) {
        const ptrdiff_t half = batch << (bits - 1 - bit);
        floats zero = hn::Load(df, out + 2 * bit * batch);
        floats one = hn::Load(df, out + (2 * bit + 1) * batch);
        for (ptrdiff_t at = 0; at < half; at += batch) {
            const floats low = hn::Load(df, costs + at);
            const floats high = hn::Load(df, costs + half + at);
            zero = hn::Min(zero, low);
            one = hn::Min(one, high);
            hn::Store(hn::Min(low, high), df, costs + at);
        }
        hn::Store(zero, df, out + 2 * bit * batch);
        hn::Store(one, df, out + (2 * bit + 1) * batch);
    }
}

/// Lowers one field's rows of `by_bit` to the least cost of each value of each of its bits.
/// `Points` bounds the alphabet; where that is small, the tables here stay in registers.
template <int Points>
HWY_INLINE void field_costs(const received_cells& in, ptrdiff_t at, const float* by_template,
                            const alphabet_weights& weights, const soft_plan::slot* slots,
                            int slot_count, const int32_t*& members, int bits, float* by_bit)
{
    const cell_lanes cell(in, at);
    const ptrdiff_t size = ptrdiff_t{1} << bits;
    alignas(64) std::array<float, Points * batch> by_point;
    alignas(64) std::array<float, Points * batch> own;
    for (ptrdiff_t label = 0; label < size; ++label)
        hn::Store(hn::Set(df, unreachable), df, &by_point[label * batch]);

    for (const soft_plan::slot* slot = slots; slot < slots + slot_count; ++slot) {
        floats rest = hn::Load(df, by_template + *members++);
        for (int member = 1; member < slot->members; ++member)
            rest = hn::Min(rest, hn::Load(df, by_template + *members++));

        // The templates' costs count this level's best point; each point adds its excess.
        const point_weights* const points =
            &weights.points[weights.levels[slot->level].first_point];
        floats best = hn::Set(df, unreachable);
        for (ptrdiff_t label = 0; label < size; ++label) {
            const floats cost = cell.cost(points[label]);
            best = hn::Min(best, cost);
            hn::Store(cost, df, &own[label * batch]);
        }
        for (ptrdiff_t row = 0; row < size * batch; row += batch) {
            const floats cost = hn::Add(rest, hn::Sub(hn::Load(df, &own[row]), best));
            hn::Store(hn::Min(cost, hn::Load(df, &by_point[row])), df, &by_point[row]);
        }
    }
    lower_by_bit(by_point.data(), bits, by_bit);
}

HWY_INLINE void point_bit_costs(const received_cells& in, ptrdiff_t lane, const float* by_template,
                                const alphabet_weights& weights, const soft_plan& plan,
                                float* by_bit)
{
    const soft_plan::slot* slots = plan.slots.data();
    const int32_t* members = plan.members.data();
    for (const soft_plan::field field : plan.fields) {
        const ptrdiff_t at = field.cell * batch + lane;
        float* const out = by_bit + 2 * batch * field.first_bit;
        if (field.bits == 1)
            field_costs<2>(in, at, by_template, weights, slots, field.slots, members, 1, out);
        else if (field.bits == 2)
            field_costs<4>(in, at, by_template, weights, slots, field.slots, members, 2, out);
        else
            field_costs<256>(in, at, by_template, weights, slots, field.slots, members, field.bits,
                             out);
        slots += field.slots;
    }
}

HWY_INLINE void template_costs(const float* costs, const int32_t* entries, int cells,
                               ptrdiff_t templates, float* out)
{
    for (ptrdiff_t index = 0; index < templates; ++index)
        hn::Store(sum_of(costs, entries + index * cells, cells), df, out + index * batch);
}

inline void llr(const received_cells& in, const float* costs, const alphabet_weights& weights,
                const soft_plan& plan, float scale, float* out, float* scratch)
{
    const ptrdiff_t templates = ptrdiff_t{1} << plan.template_bits;
    const ptrdiff_t bit_rows = 2 * batch * plan.codeword_bits;
    const floats largest = hn::Set(df, unreachable);
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        float* const by_template = scratch + lane;
        float* const by_bit = by_template + templates * batch;
        if (plan.cells == 4)
            template_costs(costs + lane, plan.entries.data(), 4, templates, by_template);
        else
            template_costs(costs + lane, plan.entries.data(), plan.cells, templates, by_template);
        for (ptrdiff_t row = 0; row < bit_rows; row += batch)
            hn::Store(largest, df, by_bit + row);
        point_bit_costs(in, lane, by_template, weights, plan, by_bit);
        lower_by_bit(by_template, plan.template_bits, by_bit);

        for (ptrdiff_t row = 0; row < bit_rows; row += 2 * batch) {
            const floats gap =
                hn::Sub(hn::Load(df, by_bit + row), hn::Load(df, by_bit + row + batch));
            const floats scaled = hn::Mul(gap, hn::Set(df, scale));
            hn::Store(hn::Min(hn::Max(scaled, hn::Neg(largest)), largest), df,
                      out + row / 2 + lane);
        }
    }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
