// SPDX-License-Identifier: GPL-3.0-or-later
// Extrinsic LLRs given priors. Included once for each SIMD target.
//
// A codeword x with bits b costs |y - h x|^2 + N0 sum_j max(0, (1 - 2 b_j) prior_j). A bit's LLR is
// (the merged cost of the codewords with it 0, less that with it 1) / N0, less its own prior
// (Li and Ritcey, "Bit-interleaved coded modulation with iterative decoding", 1997). Given the
// template the cells are independent, so points merge into slots, slots add into templates, and
// the templates' costs flow back to the points.
#if defined(ICM_PRIOR_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_PRIOR_KERNELS
#undef ICM_PRIOR_KERNELS
#else
#define ICM_PRIOR_KERNELS
#endif

#include "detect/cost_kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

/// The cost of "either of two" is the lesser.
struct max_log_merge {
    HWY_INLINE duo operator()(duo a, duo b) const { return a.min(b); }
};

/// The cost of "either of two" is -N0 log(exp(-a / N0) + exp(-b / N0)), which cannot underflow
/// when written min(a, b) - N0 log(1 + exp(-d)), with d = |a - b| / N0 (the Jacobian logarithm;
/// Robertson, Villebrun and Hoeher, 1995).
class sum_product_merge
{
public:
    HWY_INLINE explicit sum_product_merge(float noise_var)
        : d_slope(1 / (reach * noise_var)), d_unit(std::sqrt(std::sqrt(noise_var)))
    {
    }

    HWY_INLINE duo operator()(duo a, duo b) const
    {
        return {merge(a.low, b.low), merge(a.high, b.high)};
    }

private:
    // A minimax fit, within 3.7e-4 for all d: log(1 + exp(-d)) = (t P(t))^4, t = max(0, 1 - d/8.5).
    static constexpr float reach = 8.5F;
    static constexpr std::array fit{1.27078051F, -2.70325531F, 3.83987057F, -1.49501232F};

    HWY_INLINE floats merge(floats a, floats b) const
    {
        const floats t = hn::Max(
            hn::NegMulAdd(hn::AbsDiff(a, b), hn::Set(df, d_slope), hn::Set(df, 1)), hn::Zero(df));
        floats root = hn::MulAdd(t, hn::Set(df, fit[3] * d_unit), hn::Set(df, fit[2] * d_unit));
        root = hn::MulAdd(t, root, hn::Set(df, fit[1] * d_unit));
        root = hn::Mul(t, hn::MulAdd(t, root, hn::Set(df, fit[0] * d_unit)));
        const floats square = hn::Mul(root, root);
        return hn::NegMulAdd(square, square, hn::Min(a, b));
    }

    float d_slope, d_unit;
};

/// Turns priors into costs, in place. A prior that outweighs the whole spread of the channel's
/// costs has settled its bit, so it is cut to that: taking it off again then loses no precision.
HWY_INLINE void weigh_priors(const received_cells& in, const prior_plan& plan, float noise_var,
                             float* priors)
{
    constexpr float certain_nats = 24; // exp(-24) is lost in a float's rounding
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        floats gains = hn::Zero(df);
        floats sizes = hn::Zero(df);
        for (ptrdiff_t at = lane; at < plan.cells * batch; at += batch) {
            gains = hn::Add(gains,
                            hn::Max(hn::Load(df, in.gain_re + at), hn::Load(df, in.gain_im + at)));
            sizes = hn::Add(sizes, hn::Add(hn::Abs(hn::Load(df, in.re + at)),
                                           hn::Abs(hn::Load(df, in.im + at))));
        }
        const floats limit = hn::MulAdd(
            gains, hn::Set(df, plan.peak * plan.peak),
            hn::MulAdd(sizes, hn::Set(df, 4 * plan.peak), hn::Set(df, certain_nats * noise_var)));
        for (ptrdiff_t at = lane; at < plan.codeword_bits * batch; at += batch) {
            const floats prior = hn::Load(df, priors + at);
            const floats cost =
                hn::Mul(hn::IfThenElseZero(hn::Eq(prior, prior), prior), hn::Set(df, noise_var));
            hn::Store(hn::Min(hn::Max(cost, hn::Neg(limit)), limit), df, priors + at);
        }
    }
}

/// A row for each label of `bits` bits: what the priors charge for it.
HWY_INLINE void label_costs(const float* priors, int bits, float* out)
{
    duo::all(0).store(out);
    for (ptrdiff_t bit = bits - 1, half = batch; bit >= 0; --bit, half *= 2) {
        const duo prior = duo::load(priors + bit * batch);
        const duo zero = prior.max(duo::all(0));
        const duo one = zero.minus(prior);
        for (ptrdiff_t at = 0; at < half; at += batch) {
            const duo rest = duo::load(out + at);
            (half == batch ? one : rest.plus(one)).store(out + half + at);
            (half == batch ? zero : rest.plus(zero)).store(out + at);
        }
    }
}

/// From 2^bits costs in label order, which it overwrites, the cost of each bit's 0 and 1. These
/// are merged into two rows of `out` for each bit, or stored there if they are the first.
template <typename Merge>
HWY_INLINE void merge_by_bit(Merge merge, float* costs, int bits, bool is_first, float* out)
{
    for (ptrdiff_t bit = 0; bit < bits; ++bit, out += 2 * batch) {
        const ptrdiff_t half = batch << (bits - 1 - bit);
        duo zero = duo::load(costs);
        duo one = duo::load(costs + half);
        if (half > batch)
            merge(zero, one).store(costs);
        for (ptrdiff_t at = batch; at < half; at += batch) {
            const duo low = duo::load(costs + at);
            const duo high = duo::load(costs + half + at);
            zero = merge(zero, low);
            one = merge(one, high);
            merge(low, high).store(costs + at);
        }
        (is_first ? zero : merge(zero, duo::load(out))).store(out);
        (is_first ? one : merge(one, duo::load(out + batch))).store(out + batch);
    }
}

/// Two vectors' worth of codewords, from `lane` on, through the steps in turn.
template <typename Merge>
class prior_pass
{
public:
    HWY_INLINE prior_pass(Merge merge, const received_cells& in, const alphabet_weights& weights,
                          const prior_plan& plan, const float* priors, float* scratch,
                          ptrdiff_t lane)
        : d_merge(merge), d_in{in.re + lane, in.im + lane, in.gain_re + lane, in.gain_im + lane},
          d_points(weights.points.data()), d_plan(plan), d_priors(priors + lane),
          d_by_bit(scratch + lane), d_by_slot(d_by_bit + 2 * batch * plan.codeword_bits),
          d_by_template(d_by_slot + batch * ptrdiff_t(plan.slots.size()))
    {
    }

    HWY_INLINE void run()
    {
        if (d_plan.template_bits > 0) {
            each_field<false>();
            if (d_plan.cells == 3)
                add_templates(3);
            else if (d_plan.cells == 4)
                add_templates(4);
            else
                add_templates(d_plan.cells);
        }
        each_field<true>();
    }

private:
    /// `Points` bounds the alphabet; where that is small, its tables stay in registers.
    template <int Points>
    using point_rows = std::array<float, Points * batch>;

    template <bool Returning>
    HWY_INLINE void each_field()
    {
        for (const prior_plan::field& field : d_plan.fields)
            if (field.bits == 0)
                visit<Returning, 1>(field, 0);
            else if (field.bits == 1)
                visit<Returning, 2>(field, 1);
            else if (field.bits == 2)
                visit<Returning, 4>(field, 2);
            else
                visit<Returning, 256>(field, field.bits);
    }

    template <bool Returning, int Points>
    HWY_INLINE void visit(const prior_plan::field& field, int bits)
    {
        if constexpr (!Returning)
            merge_points<Points>(field, bits);
        else if constexpr (Points > 1)
            return_to_points<Points>(field, bits);
    }

    template <int Points>
    HWY_INLINE void merge_points(const prior_plan::field& field, int bits)
    {
        alignas(64) point_rows<Points> charges;
        label_costs(d_priors + field.first_bit * batch, bits, charges.data());
        const cell_duo cell(d_in, field.cell * batch);
        for (ptrdiff_t slot = field.first_slot; slot < field.end_slot; ++slot) {
            const point_weights* const points = d_points + d_plan.slots[slot].first_point;
            duo cost = cell.cost(points[0]).plus(duo::load(charges.data()));
            for (ptrdiff_t label = 1; label < 1 << bits; ++label)
                cost = d_merge(cost,
                               cell.cost(points[label]).plus(duo::load(&charges[label * batch])));
            cost.store(d_by_slot + slot * batch);
        }
    }

    /// Labels are laid out as a table, so each template merges only into its row and its column.
    HWY_INLINE void add_templates(int cells)
    {
        const int column_bits = d_plan.template_bits / 2;
        const int row_bits = d_plan.template_bits - column_bits;
        const ptrdiff_t columns = batch << column_bits;
        const ptrdiff_t rows = batch << row_bits;
        float* const by_row = d_by_template + (batch << d_plan.template_bits);
        float* const by_column = by_row + rows;
        float* const column_charges = by_column + columns;
        label_costs(d_priors, row_bits, by_row);
        label_costs(d_priors + row_bits * batch, column_bits, column_charges);

        const Merge merge = d_merge;
        const float* const by_slot = d_by_slot;
        const int32_t* slots = d_plan.template_slots.data();
        float* out = d_by_template;
        for (ptrdiff_t row = 0; row < rows; row += batch) {
            const duo charge = duo::load(by_row + row);
            duo across = charge;
            for (ptrdiff_t column = 0; column < columns;
                 column += batch, slots += cells, out += batch) {
                const duo cost = sum_of(by_slot, slots, cells)
                                     .plus(charge.plus(duo::load(column_charges + column)));
                cost.store(out);
                across = column == 0 ? cost : merge(across, cost);
                (row == 0 ? cost : merge(cost, duo::load(by_column + column)))
                    .store(by_column + column);
            }
            across.store(by_row + row);
        }
        merge_by_bit(merge, by_row, row_bits, true, d_by_bit);
        merge_by_bit(merge, by_column, column_bits, true, d_by_bit + 2 * batch * row_bits);
    }

    /// What a slot's templates cost, apart from the slot itself.
    HWY_INLINE duo rest_of(ptrdiff_t slot) const
    {
        if (d_plan.template_bits == 0)
            return duo::all(0);
        const int32_t* member = d_plan.members.data() + d_plan.slots[slot].first_member;
        const int32_t* const end = d_plan.members.data() + d_plan.slots[slot].end_member;
        duo cost = duo::load(d_by_template + *member++);
        // In pairs, which halves the chain of merges that wait on each other.
        for (; member + 1 < end; member += 2)
            cost = d_merge(cost, d_merge(duo::load(d_by_template + member[0]),
                                         duo::load(d_by_template + member[1])));
        if (member < end)
            cost = d_merge(cost, duo::load(d_by_template + *member));
        return cost.minus(duo::load(d_by_slot + slot * batch));
    }

    template <int Points>
    HWY_INLINE void return_to_points(const prior_plan::field& field, int bits)
    {
        alignas(64) point_rows<Points> by_point;
        alignas(64) point_rows<Points> charges;
        const cell_duo cell(d_in, field.cell * batch);
        const auto costs_of = [&](ptrdiff_t slot, bool is_first) HWY_ATTR {
            const point_weights* const points = d_points + d_plan.slots[slot].first_point;
            const duo rest = rest_of(slot);
            for (ptrdiff_t label = 0; label < 1 << bits; ++label) {
                float* const row = &by_point[label * batch];
                const duo cost = cell.cost(points[label]).plus(rest);
                (is_first ? cost : d_merge(cost, duo::load(row))).store(row);
            }
        };
        costs_of(field.first_slot, true);
        for (ptrdiff_t slot = field.first_slot + 1; slot < field.end_slot; ++slot)
            costs_of(slot, false);

        label_costs(d_priors + field.first_bit * batch, bits, charges.data());
        for (ptrdiff_t row = 0; row < batch << bits; row += batch)
            duo::load(&by_point[row]).plus(duo::load(&charges[row])).store(&by_point[row]);
        merge_by_bit(d_merge, by_point.data(), bits, field.is_first,
                     d_by_bit + 2 * batch * field.first_bit);
    }

    Merge d_merge;
    received_cells d_in;
    const point_weights* d_points;
    const prior_plan& d_plan;
    const float* d_priors;
    float* d_by_bit;
    float* d_by_slot;
    float* d_by_template;
};

inline void extrinsic_llr(const received_cells& in, const alphabet_weights& weights,
                          const prior_plan& plan, bool sum_product, float noise_var, float* llrs,
                          float* scratch)
{
    weigh_priors(in, plan, noise_var, llrs);
    for (ptrdiff_t lane = 0; lane < batch; lane += 2 * lanes()) {
        for (const int32_t bit : plan.unopened_bits) {
            duo::all(unreachable).store(scratch + 2 * batch * bit + lane);
            duo::all(unreachable).store(scratch + 2 * batch * bit + batch + lane);
        }
        if (sum_product)
            prior_pass(sum_product_merge(noise_var), in, weights, plan, llrs, scratch, lane).run();
        else
            prior_pass(max_log_merge(), in, weights, plan, llrs, scratch, lane).run();
    }
    const floats scale = hn::Set(df, 1 / noise_var);
    for (ptrdiff_t row = 0; row < plan.codeword_bits * batch; row += batch)
        for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
            const float* const zero = scratch + 2 * row + lane;
            const floats gap = hn::Sub(hn::Load(df, zero), hn::Load(df, zero + batch));
            hn::Store(finite(hn::Mul(hn::Sub(gap, hn::Load(df, llrs + row + lane)), scale)), df,
                      llrs + row + lane);
        }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
