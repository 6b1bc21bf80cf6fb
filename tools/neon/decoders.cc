// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include "coding/kernels.h"
#include "coding/ldpc_code.h"

#include <hwy/aligned_allocator.h>

#include <array>

namespace gr::icm::neon
{
namespace
{

/// BPSK with the given noise. LLRs are positive for 1.
std::vector<float> noisy_llrs(const std::vector<uint8_t>& bits, float deviation)
{
    std::vector<float> llrs = normals(bits.size(), deviation);
    for (size_t i = 0; i < bits.size(); ++i)
        llrs[i] = 2 * (llrs[i] + (bits[i] != 0 ? 1.0F : -1.0F)) / (deviation * deviation);
    return llrs;
}

/// `history` is the last seven message bits, the newest lowest.
int k7_output(unsigned history, size_t which)
{
    return __builtin_parity(history & k7::polynomials[which]);
}

/// The best score of any path from state 0 to state 0 that sends `value` as bit `forced`.
double best_k7_path(const std::vector<float>& llrs, size_t forced, int value)
{
    std::array<double, k7::states> scores;
    scores.fill(-INFINITY);
    scores[0] = 0;
    for (size_t at = 0; at < llrs.size(); at += 2) {
        const auto before = scores;
        scores.fill(-INFINITY);
        for (unsigned history = 0; history < 2 * k7::states; ++history) {
            if (forced / 2 == at / 2 && k7_output(history, forced % 2) != value)
                continue;
            const double score = before[history / 2] + float(k7_output(history, 0)) * llrs[at] +
                                 float(k7_output(history, 1)) * llrs[at + 1];
            scores[history % k7::states] = std::max(scores[history % k7::states], score);
        }
    }
    return scores[0];
}

void check_k7()
{
    constexpr size_t steps = 61;
    constexpr double rounding = 0.5; // of 16-bit metrics, over a path
    std::vector<uint8_t> coded;
    unsigned history = 0;
    for (size_t step = 0; step < steps; ++step) {
        history = history << 1 | (step + k7::memory < steps ? seeded()() & 1 : 0);
        coded.insert(coded.end(), {uint8_t(k7_output(history, 0)), uint8_t(k7_output(history, 1))});
    }
    const std::vector<float> llrs = noisy_llrs(coded, 0.9F);
    std::vector<float> extrinsic(llrs.size());
    std::vector<uint8_t> decisions(steps);
    const auto scratch = hwy::AllocateAligned<int16_t>(steps * k7::scratch_per_step);
    current_coding_kernels().k7_bcjr(llrs.data(), steps, scratch.get(), extrinsic.data(),
                                     decisions.data());
    unsigned decided_history = 0;
    for (size_t bit = 0; bit < llrs.size(); ++bit) {
        const double llr = best_k7_path(llrs, bit, 1) - best_k7_path(llrs, bit, 0);
        // Near either end the code itself fixes some bits.
        if (std::isfinite(llr))
            expect_near("K = 7 extrinsic", extrinsic[bit], llr - llrs[bit], rounding);
        if (bit % 2 == 0)
            decided_history = decided_history << 1 | decisions[bit / 2];
        if (std::abs(llr) > rounding)
            expect_near("K = 7 decision", k7_output(decided_history, bit % 2), llr > 0, 0);
    }
}

/// The encoder has no SIMD. The noise flips one bit in thirteen.
void check_ldpc(size_t message_bits)
{
    constexpr code_rate rate{3, 8};
    const auto code = make_ldpc_code(rate, scheme(paper_codebook(1, 1, 1, 2)));
    const std::vector<uint8_t> message = coin_flips(message_bits);
    std::vector<uint8_t> coded(code->prepare(message_bits, ldpc_least_bits(message_bits, rate)));
    code->encode(message.data(), coded.data());
    const std::vector<float> llrs = noisy_llrs(coded, 0.7F);
    std::vector<uint8_t> decoded(message_bits);
    code->decode(llrs.data(), true, decoded.data());
    for (size_t bit = 0; bit < message_bits; ++bit)
        expect_near("LDPC message", decoded[bit], message[bit], 0);
}

} // namespace

void check_decoders()
{
    check_k7();
    for (const size_t message_bits : {200, 1000, 5000})
        check_ldpc(message_bits);
}

} // namespace gr::icm::neon
