// SPDX-License-Identifier: GPL-3.0-or-later
// The search for a price (lagrange_detector.cc). Included once for each SIMD target.
//
// At price p, level l costs a cell (G + p) l - B sqrt(l), with G the received energy of level 1 and
// B twice its best correlation. With u = (G + p) / B, level l beats l + 1 once
// sqrt(l + 1) - sqrt(l) < u, that is once l > (1 / u - u)^2 / 4.
#if defined(ICM_LAGRANGE_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_LAGRANGE_KERNELS
#undef ICM_LAGRANGE_KERNELS
#else
#define ICM_LAGRANGE_KERNELS
#endif

#include "detect/cost_kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

/// One vector's worth of codewords.
class price_search
{
public:
    HWY_INLINE price_search(const lagrange_plan& plan, float* scratch)
        : d_plan(plan), d_end(plan.cells * batch), d_energy(scratch), d_pull(scratch + d_end),
          d_inverse_pull(scratch + 2 * d_end), d_level(scratch + 3 * d_end),
          d_cost(scratch + 4 * d_end), d_unsorted(scratch + 5 * d_end)
    {
    }

    /// Sets G and B. Returns a price that moves little but the weakest cell. Spoils `spare_row`.
    HWY_INLINE floats measure(const received_cells& in, ptrdiff_t lane,
                              const alphabet_weights& weights, uint32_t* spare_row) const
    {
        const point_weights& unit = weights.points[1];
        floats weakest = hn::Set(df, unreachable);
        for (ptrdiff_t at = 0; at < d_end; at += batch) {
            const floats energy = hn::Mul(hn::Load(df, in.gain_re + at + lane),
                                          hn::Set(df, unit.square_re + unit.square_im));
            const floats pull =
                hn::Max(hn::Neg(best_phase(hn::Load(df, in.re + at + lane),
                                           hn::Load(df, in.im + at + lane), weights, spare_row)),
                        hn::Set(df, least_divisor));
            hn::Store(energy, df, d_energy + at);
            hn::Store(pull, df, d_pull + at);
            hn::Store(hn::Div(hn::Set(df, 1), pull), df, d_inverse_pull + at);
            weakest = hn::Min(weakest, hn::Add(energy, pull));
        }
        return hn::Mul(weakest, hn::Set(df, first_step));
    }

    /// Steps away from 0 in growing strides until the sum of levels passes I, then bisects. Returns
    /// the lanes that found no price.
    HWY_INLINE hn::Mask<float_tag> search(floats stride) const
    {
        floats price = hn::Zero(df);
        floats low = hn::Set(df, -unreachable);
        floats high = hn::Set(df, unreachable);
        for (int tries = 1;; ++tries) {
            price_levels(price);
            floats count;
            const floats total = choose_cells(count);
            const floats wanted = hn::Set(df, float(d_plan.level_sum));
            const auto is_open =
                hn::Or(hn::Ne(total, wanted), hn::Ne(count, hn::Set(df, float(d_plan.active))));
            if (tries == lagrange_plan::most_prices || hn::AllFalse(df, is_open))
                return is_open;
            const auto is_cheap = hn::Gt(total, wanted);
            low = hn::IfThenElse(is_cheap, price, low);
            high = hn::IfThenElse(is_cheap, high, price);
            const floats middle = hn::Mul(hn::Add(low, high), hn::Set(df, 0.5F));
            const floats next =
                hn::Min(hn::Max(middle, hn::Sub(price, stride)), hn::Add(price, stride));
            price = hn::IfThenElse(is_open, next, price);
            stride = hn::Mul(stride, hn::Set(df, stride_growth));
        }
    }

    /// Open lanes get the first template, so that every lane can be ranked.
    HWY_INLINE void write_levels(hn::Mask<float_tag> is_open, int32_t* levels) const
    {
        for (ptrdiff_t cell = 0; cell < d_plan.cells; ++cell) {
            const int first = cell == d_plan.active - 1 ? top_level() : int(cell < d_plan.active);
            const floats level = hn::IfThenElse(is_open, hn::Set(df, float(first)),
                                                hn::Load(df, d_level + cell * batch));
            hn::Store(hn::ConvertTo(di, level), di, levels + cell * batch);
        }
    }

private:
    // By trial under Rayleigh fading. They decide only how often the trellis is needed.
    static constexpr float first_step = 0.1F;
    static constexpr float stride_growth = 2;

    HWY_INLINE int top_level() const { return d_plan.level_sum - d_plan.active + 1; }

    /// Each cell's best level if it is on, and what that costs.
    HWY_INLINE void price_levels(floats price) const
    {
        const floats one = hn::Set(df, 1);
        const floats top = hn::Set(df, float(top_level()));
        const floats least_ratio = hn::Set(df, 0.01F); // which asks for level 2,500
        for (ptrdiff_t at = 0; at < d_end; at += batch) {
            const floats slope = hn::Add(hn::Load(df, d_energy + at), price);
            const floats ratio = hn::Min(
                hn::Max(hn::Mul(slope, hn::Load(df, d_inverse_pull + at)), least_ratio), one);
            const floats root = hn::Sub(hn::Div(one, ratio), ratio);
            const floats level =
                hn::Min(hn::Floor(hn::MulAdd(hn::Mul(root, root), hn::Set(df, 0.25F), one)), top);
            hn::Store(level, df, d_level + at);
            hn::Store(
                hn::NegMulAdd(hn::Load(df, d_pull + at), hn::Sqrt(level), hn::Mul(slope, level)),
                df, d_cost + at);
        }
        for (ptrdiff_t at = 0; at < d_plan.always_on * batch; at += batch)
            hn::Store(hn::Set(df, -unreachable), df, d_cost + at);
    }

    /// The least of the N - K highest costs. Each pass of a bubble sort lifts out two.
    HWY_INLINE floats cheapest_off() const
    {
        floats found = hn::Set(df, unreachable);
        const float* from = d_cost;
        for (int left = d_plan.cells - d_plan.active; left > 0; left -= 2, from = d_unsorted) {
            floats first = hn::Set(df, -unreachable);
            floats second = first;
            for (ptrdiff_t at = 0; at < d_end; at += batch) {
                const floats cost = hn::Load(df, from + at);
                const floats passed = hn::Min(first, cost);
                first = hn::Max(first, cost);
                hn::Store(hn::Min(second, passed), df, d_unsorted + at);
                second = hn::Max(second, passed);
            }
            found = left == 1 ? first : second;
        }
        return found;
    }

    /// Turns the dearest cells off. Returns the sum of levels; after a tie, `count` is under K.
    HWY_INLINE floats choose_cells(floats& count) const
    {
        const floats limit = cheapest_off();
        floats total = hn::Zero(df);
        count = total;
        for (ptrdiff_t at = 0; at < d_end; at += batch) {
            const auto is_on = hn::Lt(hn::Load(df, d_cost + at), limit);
            const floats level = hn::IfThenElseZero(is_on, hn::Load(df, d_level + at));
            hn::Store(level, df, d_level + at);
            total = hn::Add(total, level);
            count = hn::Add(count, hn::IfThenElseZero(is_on, hn::Set(df, 1)));
        }
        return total;
    }

    lagrange_plan d_plan;
    ptrdiff_t d_end;
    float* d_energy;
    float* d_pull;
    float* d_inverse_pull;
    float* d_level;
    float* d_cost;
    float* d_unsorted;
};

inline uint64_t lagrange(const received_cells& in, const alphabet_weights& weights,
                         const lagrange_plan& plan, int32_t* levels, float* scratch)
{
    const price_search prices(plan, scratch);
    uint64_t unproven = 0;
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        const auto is_open = prices.search(
            prices.measure(in, lane, weights, reinterpret_cast<uint32_t*>(levels + lane)));
        prices.write_levels(is_open, levels + lane);
        unproven |= lanes_in(df, is_open) << lane;
    }
    return unproven;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
