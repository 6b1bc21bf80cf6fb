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
        duo zero = duo::load(out + 2 * bit * batch);
        duo one = duo::load(out + (2 * bit + 1) * batch);
        for (ptrdiff_t at = 0; at < half; at += batch) {
            const duo low = duo::load(costs + at);
            const duo high = duo::load(costs + half + at);
            zero = zero.min(low);
            one = one.min(high);
            low.min(high).store(costs + at);
        }
        zero.store(out + 2 * bit * batch);
        one.store(out + (2 * bit + 1) * batch);
    }
}

/// A row for each point of a level: what it costs a cell over the best of them.
HWY_INLINE void point_excesses(const received_cells& in, ptrdiff_t at, const point_weights* points,
                               ptrdiff_t size, float* out)
{
    const cell_duo cell(in, at);
    duo best = duo::all(unreachable);
    for (ptrdiff_t label = 0; label < size; ++label) {
        const duo cost = cell.cost(points[label]);
        best = best.min(cost);
        cost.store(out + label * batch);
    }
    for (ptrdiff_t row = 0; row < size * batch; row += batch)
        duo::load(out + row).plus(best, -1).store(out + row);
}

/// Walks the plan's fields, slots and members, in order.
struct plan_cursor {
    const soft_plan::slot* slot;
    const int32_t* member;
};

/// Lowers one field's rows of `by_bit` to the least cost of each value of each of its bits.
/// `Points` bounds the alphabet; where that is small, the tables here stay in registers.
template <int Points>
HWY_INLINE void field_costs(const received_cells& in, ptrdiff_t at, const float* by_template,
                            const alphabet_weights& weights, plan_cursor& next, int slots, int bits,
                            float* by_bit)
{
    const ptrdiff_t size = ptrdiff_t{1} << bits;
    alignas(64) std::array<float, Points * batch> by_point;
    alignas(64) std::array<float, Points * batch> excesses;
    for (ptrdiff_t row = 0; row < size * batch; row += batch)
        duo::all(unreachable).store(&by_point[row]);

    // With shared phases, a level's excesses are level 1's times its amplitude.
    const bool shared = weights.kind == alphabet_kind::shared_phases;
    const auto measure = [&](int level) HWY_ATTR {
        point_excesses(in, at, &weights.points[weights.levels[level].first_point], size,
                       excesses.data());
    };
    measure(shared ? 1 : next.slot->level);
    for (int index = 0; index < slots; ++index) {
        const soft_plan::slot slot = *next.slot++;
        if (index > 0 && !shared)
            measure(slot.level);

        // The templates' costs count the level's best point.
        duo least = duo::load(by_template + *next.member++);
        for (int member = 1; member < slot.members; ++member)
            least = least.min(duo::load(by_template + *next.member++));
        for (ptrdiff_t row = 0; row < size * batch; row += batch)
            least.plus(duo::load(&excesses[row]), weights.levels[slot.level].amplitude)
                .min(duo::load(&by_point[row]))
                .store(&by_point[row]);
    }
    lower_by_bit(by_point.data(), bits, by_bit);
}

inline void point_bit_costs(const received_cells& in, ptrdiff_t lane, const float* by_template,
                            const alphabet_weights& weights, const soft_plan& plan, float* by_bit)
{
    plan_cursor next{plan.slots.data(), plan.members.data()};
    for (const soft_plan::field field : plan.fields) {
        const ptrdiff_t at = field.cell * batch + lane;
        float* const out = by_bit + 2 * batch * field.first_bit;
        if (field.bits == 1)
            field_costs<2>(in, at, by_template, weights, next, field.slots, 1, out);
        else if (field.bits == 2)
            field_costs<4>(in, at, by_template, weights, next, field.slots, 2, out);
        else
            field_costs<256>(in, at, by_template, weights, next, field.slots, field.bits, out);
    }
}

HWY_INLINE void template_costs(const float* costs, const int32_t* entries, int cells,
                               ptrdiff_t templates, float* out)
{
    for (ptrdiff_t index = 0; index < templates; ++index)
        sum_of(costs, entries + index * cells, cells).store(out + index * batch);
}

HWY_INLINE void listed_bit_costs(const received_cells& in, ptrdiff_t lane, const float* costs,
                                 const alphabet_weights& weights, const soft_plan& plan,
                                 float* work, float* by_bit)
{
    if (plan.cells == 4)
        template_costs(costs, plan.entries.data(), 4, plan.work_rows, work);
    else if (plan.cells == 3)
        template_costs(costs, plan.entries.data(), 3, plan.work_rows, work);
    else
        template_costs(costs, plan.entries.data(), plan.cells, plan.work_rows, work);
    point_bit_costs(in, lane, work, weights, plan, by_bit);
    lower_by_bit(work, plan.template_bits, by_bit);
}

HWY_INLINE void run_program(const std::vector<int32_t>& program, float* work)
{
    for (const int32_t *step = program.data(), *const end = step + program.size(); step < end;) {
        float* const out = work + step[0];
        const int32_t* const next = step + 2 + ptrdiff_t{2} * step[1];
        duo least = sum_of(work, step + 2, 2);
        for (step += 4; step < next; step += 2)
            least = least.min(sum_of(work, step, 2));
        least.store(out);
    }
}

HWY_INLINE void factored_bit_costs(const received_cells& in, ptrdiff_t lane, const float* costs,
                                   const alphabet_weights& weights, const soft_plan& plan,
                                   float* work, float* by_bit)
{
    for (ptrdiff_t row = 0; row < plan.table_rows * batch; row += batch)
        duo::load(costs + row).store(work + row);
    duo::all(0).store(work + plan.table_rows * batch);
    run_program(plan.program, work);
    point_bit_costs(in, lane, work, weights, plan, by_bit);
    const int row_bits = plan.template_bits - plan.column_bits;
    float* const by_row = work + (plan.table_rows + 1) * batch;
    lower_by_bit(by_row, row_bits, by_bit);
    lower_by_bit(by_row + (batch << row_bits), plan.column_bits, by_bit + 2 * batch * row_bits);
}

inline void llr(const received_cells& in, const float* costs, const alphabet_weights& weights,
                const soft_plan& plan, float scale, float* HWY_RESTRICT out,
                float* HWY_RESTRICT scratch)
{
    const ptrdiff_t bit_rows = 2 * batch * plan.codeword_bits;
    float* const by_bit = scratch + plan.work_rows * batch;
    for (ptrdiff_t lane = 0; lane < batch; lane += 2 * lanes()) {
        for (ptrdiff_t row = lane; row < bit_rows; row += batch)
            duo::all(unreachable).store(by_bit + row);
        if (plan.program.empty())
            listed_bit_costs(in, lane, costs + lane, weights, plan, scratch + lane, by_bit + lane);
        else
            factored_bit_costs(in, lane, costs + lane, weights, plan, scratch + lane,
                               by_bit + lane);
    }

    for (ptrdiff_t row = 0; row < bit_rows; row += 2 * batch)
        for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
            const float* const zero = by_bit + row + lane;
            const floats scaled = hn::Mul(hn::Sub(hn::Load(df, zero), hn::Load(df, zero + batch)),
                                          hn::Set(df, scale));
            hn::Store(finite(scaled), df, out + row / 2 + lane);
        }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
