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

/// From 2^bits costs in label order, which it overwrites, gives two rows for each bit: the
/// least cost with that bit 0 and with it 1. Returns the least of all.
HWY_INLINE floats least_by_bit(float* costs, int bits, float* out)
{
    for (ptrdiff_t bit = 0; bit < bits; ++bit) {
        const ptrdiff_t half = batch << (bits - 1 - bit);
        floats zero = hn::Set(df, unreachable);
        floats one = zero;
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
    return hn::Load(df, costs);
}

/// What it costs a cell at one level to have each bit 0, and 1, over its best point there.
HWY_INLINE void bit_penalties(const received_cells& in, ptrdiff_t at, const point_weights* points,
                              int bits, float* out, float* scratch)
{
    const floats re = hn::Load(df, in.re + at);
    const floats im = hn::Load(df, in.im + at);
    const floats gain_re = hn::Load(df, in.gain_re + at);
    const floats gain_im = hn::Load(df, in.gain_im + at);
    for (ptrdiff_t label = 0; label < 1 << bits; ++label)
        hn::Store(point_cost(points[label], re, im, gain_re, gain_im), df, scratch + label * batch);
    const floats least = least_by_bit(scratch, bits, out);
    for (ptrdiff_t row = 0; row < 2 * batch * bits; row += batch)
        hn::Store(hn::Sub(hn::Load(df, out + row), least), df, out + row);
}

/// Lowers `by_bit` to the least cost of each value of each bit that follows the template's.
HWY_INLINE void symbol_bit_costs(const received_cells& in, ptrdiff_t lane, const float* by_template,
                                 const alphabet_weights& weights, const soft_plan& plan,
                                 float* by_bit, float* penalties)
{
    const soft_slot* previous = nullptr;
    int32_t member = 0;
    for (size_t index = 0; index < plan.slots.size(); ++index) {
        const soft_slot& slot = plan.slots[index];
        const level_weights& level = weights.levels[slot.level];
        if (!previous || previous->cell != slot.cell || previous->level != slot.level)
            bit_penalties(in, slot.cell * batch + lane, &weights.points[level.first_point],
                          level.bits, penalties, penalties + 16 * batch);
        previous = &slot;

        floats least = hn::Set(df, unreachable);
        for (; member < plan.slot_member_end[index]; ++member)
            least = hn::Min(least, hn::Load(df, by_template + plan.slot_members[member] * batch));
        float* const own = by_bit + 2 * batch * slot.first_bit;
        for (ptrdiff_t row = 0; row < 2 * batch * level.bits; row += batch) {
            const floats cost = hn::Add(least, hn::Load(df, penalties + row));
            hn::Store(hn::Min(cost, hn::Load(df, own + row)), df, own + row);
        }
    }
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
        for (ptrdiff_t index = 0; index < templates; ++index)
            hn::Store(template_cost(costs + lane, &plan.entries[index * plan.cells], plan.cells), df,
                      by_template + index * batch);
        for (ptrdiff_t row = 0; row < bit_rows; row += batch)
            hn::Store(largest, df, by_bit + row);
        symbol_bit_costs(in, lane, by_template, weights, plan, by_bit, by_bit + bit_rows);
        least_by_bit(by_template, plan.template_bits, by_bit);

        for (ptrdiff_t row = 0; row < bit_rows; row += 2 * batch) {
            const floats gap = hn::Sub(hn::Load(df, by_bit + row), hn::Load(df, by_bit + row + batch));
            const floats scaled = hn::Mul(gap, hn::Set(df, scale));
            hn::Store(hn::Min(hn::Max(scaled, hn::Neg(largest)), largest), df, out + row / 2 + lane);
        }
    }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
