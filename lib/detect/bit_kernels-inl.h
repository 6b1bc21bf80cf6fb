// SPDX-License-Identifier: GPL-3.0-or-later
// From decisions to bits. Included once for each SIMD target.
#if defined(ICM_BIT_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_BIT_KERNELS
#undef ICM_BIT_KERNELS
#else
#define ICM_BIT_KERNELS
#endif

#include "detect/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

HWY_INLINE void shift_in(hn::Vec<word_tag> value, hn::Vec<word_tag> width, bit_words words,
                         ptrdiff_t lane)
{
    for (ptrdiff_t word = words.count - 1;; --word) {
        uint32_t* const place = words.rows + word * batch + lane;
        const auto old = hn::Load(dw, place);
        hn::Store(hn::Or(hn::Shl(old, width), value), dw, place);
        if (word == 0)
            return;
        // In two steps, since a width of 0 would shift by 32.
        value = hn::Shr(hn::ShiftRight<1>(old), hn::Sub(hn::Set(dw, 31), width));
    }
}

inline void append_field(const uint32_t* values, int width, bit_words words)
{
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes())
        shift_in(hn::Load(dw, values + lane), hn::Set(dw, uint32_t(width)), words, lane);
}

/// The label and width of the best point of one cell at its decided level.
HWY_INLINE void point_at(hn::Vec<int_tag> decided, const uint32_t* labels,
                         const alphabet_weights& weights, hn::Vec<word_tag>& label,
                         hn::Vec<word_tag>& width)
{
    if (weights.kind != alphabet_kind::any) {
        const auto bits = uint32_t(weights.levels[1].bits);
        const auto is_on = hn::RebindMask(dw, hn::Gt(decided, hn::Zero(di)));
        label = hn::Load(dw, labels);
        if (weights.kind != alphabet_kind::shared_phases) {
            const auto place =
                hn::Mul(hn::Sub(hn::BitCast(dw, decided), hn::Set(dw, 1)), hn::Set(dw, bits));
            label = hn::And(hn::Shr(label, hn::IfThenElseZero(is_on, place)),
                            hn::Set(dw, (1U << bits) - 1));
        }
        label = hn::IfThenElseZero(is_on, label);
        width = hn::IfThenElseZero(is_on, hn::Set(dw, bits));
        return;
    }
    label = width = hn::Zero(dw);
    for (size_t level = 0; level < weights.levels.size(); ++level) {
        const auto is_it = hn::RebindMask(dw, hn::Eq(decided, hn::Set(di, int32_t(level))));
        label = hn::IfThenElse(is_it, hn::Load(dw, labels + level * batch), label);
        width = hn::IfThenElse(is_it, hn::Set(dw, uint32_t(weights.levels[level].bits)), width);
    }
}

inline void append_points(const int32_t* levels, const uint32_t* labels, int cells,
                          const alphabet_weights& weights, bit_words words)
{
    constexpr ptrdiff_t cells_per_shift = 3; // of up to 8 bits each
    const auto cell_stride = ptrdiff_t(weights.levels.size()) * batch;
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes())
        for (ptrdiff_t cell = 0; cell < cells;) {
            auto value = hn::Zero(dw);
            auto total = hn::Zero(dw);
            for (const auto end = std::min<ptrdiff_t>(cell + cells_per_shift, cells); cell < end;
                 ++cell) {
                hn::Vec<word_tag> label, width;
                point_at(hn::Load(di, levels + cell * batch + lane),
                         labels + cell * cell_stride + lane, weights, label, width);
                value = hn::Or(hn::Shl(value, width), label);
                total = hn::Add(total, width);
            }
            shift_in(value, total, words, lane);
        }
}

#if HWY_TARGET == HWY_SCALAR
inline bool spread_bits(const uint32_t* /*words*/, const spread_plan& /*plan*/, uint8_t* /*out*/)
{
    return false;
}
#else
// Blocks come in fours, so a vector of them fills whole lanes of output.
inline bool spread_bits(const uint32_t* words, const spread_plan& plan, uint8_t* out)
{
    const int bits = plan.bits;
    const int32_t* const blocks = plan.blocks.data();
    const uint32_t* const shifts = plan.shifts.data();
    const ptrdiff_t fours = bits * lanes() / 4;
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes(), out += 4 * fours) {
        // Each block's bits and the next one's first three hold any four that start in it.
        const auto next = hn::ShiftRightSame(hn::LoadU(dw, words + lane + 1), bits - 3);
        const auto both =
            hn::Or(hn::ShiftLeft<3>(hn::Load(dw, words + lane)), hn::And(next, hn::Set(dw, 7)));
        for (ptrdiff_t at = 0; at < fours; at += lanes()) {
            const auto block =
                hn::And(hn::LoadU(di, blocks + at), hn::Set(di, int32_t(lanes() - 1)));
            const auto own = hn::TableLookupLanes(both, hn::IndicesFromVec(dw, block));
            const auto four = hn::And(hn::Shr(own, hn::LoadU(dw, shifts + at)), hn::Set(dw, 15));
            // As in unpack_byte.
            const auto bytes = hn::And(hn::ShiftRight<3>(hn::Mul(four, hn::Set(dw, 0x08040201))),
                                       hn::Set(dw, 0x01010101));
            const hn::Repartition<uint8_t, word_tag> db;
            hn::StoreU(hn::BitCast(db, bytes), db, out + 4 * at);
        }
    }
    return true;
}
#endif

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
