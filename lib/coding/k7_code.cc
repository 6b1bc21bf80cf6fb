// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/k7_code.h"

#include "coding/kernels.h"
#include "coding/scratch.h"
#include "coding/sent_order.h"

#include <gnuradio/icm/convolutional_code.h>

#include <algorithm>
#include <string_view>

namespace gr::icm
{
namespace
{

/// Which code bits are sent, over one period: IEEE 802.11's patterns.
std::string_view puncturing(code_rate rate)
{
    switch (rate.numerator) {
    case 2:
        return "1110";
    case 3:
        return "111001";
    case 5:
        return "1110011001";
    default:
        return "11";
    }
}

/// The parity of the bits that `Taps` picks from a history.
template <unsigned Taps>
uint8_t tapped(const uint8_t* newest)
{
    uint8_t sum = 0;
    for (int age = 0; age <= k7::memory; ++age)
        sum ^= (Taps >> age & 1) != 0 ? newest[-age] : 0;
    return sum;
}

class k7_code final : public channel_code
{
public:
    explicit k7_code(code_rate rate) : d_rate(rate) {}

    size_t prepare(size_t message_bits, size_t room) override
    {
        const size_t sent = is_punctured() ? room : convolutional_code::coded_bits(message_bits);
        if (message_bits != d_message_bits || sent != d_order.sources().size()) {
            d_message_bits = message_bits;
            arrange(sent);
            d_bits.resize(2 * steps());
        }
        return sent;
    }

    void encode(const uint8_t* message, uint8_t* coded) override
    {
        const size_t count = steps();
        d_register.assign(k7::memory + count, 0);
        uint8_t* __restrict const in = d_register.data() + k7::memory;
        uint8_t* __restrict const out = d_bits.data();
        std::transform(message, message + d_message_bits, in, [](uint8_t bit) { return bit & 1; });
        for (size_t step = 0; step < count; ++step) {
            out[2 * step] = tapped<k7::polynomials[0]>(in + step);
            out[2 * step + 1] = tapped<k7::polynomials[1]>(in + step);
        }
        d_order.send(out, coded);
    }

    void decode(const float* llrs, bool is_only_pass, uint8_t* message) override
    {
        if (!is_only_pass || is_punctured()) {
            decode_again(llrs, message);
            return;
        }
        // One pass decides exactly as gr-fec does, so that stored results can be reproduced.
        if (d_message_bits > d_viterbi_bits) {
            d_viterbi = std::make_unique<convolutional_code>(d_message_bits);
            d_viterbi_bits = d_message_bits;
        }
        d_viterbi->decode(llrs, d_message_bits, message);
        d_llrs = llrs;
        d_has_extrinsic = false;
    }

    void extrinsic(float* out) override
    {
        if (!d_has_extrinsic)
            run_bcjr();
        d_order.distribute(d_extrinsic.data(), d_llrs, out);
    }

    void decode_again(const float* llrs, uint8_t* message) override
    {
        d_llrs = llrs;
        run_bcjr();
        std::copy_n(d_bits.begin(), d_message_bits, message);
    }

    // Max-log overstates what it knows. The weight is the best in simulations of tuned:3.
    float extrinsic_weight() const override { return 0.4F; }

private:
    bool is_punctured() const { return d_rate.numerator > 1; }
    size_t steps() const { return d_message_bits + k7::memory; }

    /// Spare room goes to punctured bits, and after them to repeats.
    void arrange(size_t sent)
    {
        const std::string_view pattern = puncturing(d_rate);
        const size_t code_bits = 2 * steps();
        d_order.reset(code_bits);
        std::vector<uint32_t>& sources = d_order.sources();
        std::vector<uint32_t> punctured;
        for (uint32_t bit = 0, phase = 0; bit < code_bits; ++bit) {
            (pattern[phase] == '1' ? sources : punctured).push_back(bit);
            phase = phase + 1 == pattern.size() ? 0 : phase + 1;
        }
        const size_t kept = sources.size();
        append_evenly(punctured.size(), std::min(sent, code_bits) - kept, sources);
        for (size_t i = kept; i < sources.size(); ++i)
            sources[i] = punctured[sources[i]];
        append_evenly(code_bits, sent - sources.size(), sources);
        shuffle(sources);
        d_order.finish(sent > code_bits);
    }

    void run_bcjr()
    {
        d_extrinsic.resize(2 * steps());
        d_kernels.k7_bcjr(d_order.collect(d_llrs), steps(),
                          d_scratch.reserve(steps() * k7::scratch_per_step), d_extrinsic.data(),
                          d_bits.data());
        d_has_extrinsic = true;
    }

    const coding_kernels& d_kernels = current_coding_kernels();
    code_rate d_rate;
    size_t d_message_bits = 0;
    sent_order d_order;
    const float* d_llrs = nullptr;
    bool d_has_extrinsic = false;
    std::vector<uint8_t> d_register;
    std::vector<uint8_t> d_bits; ///< the encoder's output, or the decoder's
    std::vector<float> d_extrinsic;
    scratch<int16_t> d_scratch;
    std::unique_ptr<convolutional_code> d_viterbi;
    size_t d_viterbi_bits = 0;
};

} // namespace

size_t k7_least_bits(size_t message_bits, code_rate rate)
{
    const std::string_view pattern = puncturing(rate);
    const size_t code_bits = convolutional_code::coded_bits(message_bits);
    const std::string_view rest = pattern.substr(0, code_bits % pattern.size());
    return code_bits / pattern.size() * rate.denominator +
           std::count(rest.begin(), rest.end(), '1');
}

std::unique_ptr<channel_code> make_k7_code(code_rate rate, const scheme& /*modulation*/)
{
    return std::make_unique<k7_code>(rate);
}

} // namespace gr::icm
