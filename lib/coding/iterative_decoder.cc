// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/iterative_decoder.h"

#include <algorithm>
#include <functional>

namespace gr::icm
{

iterative_decoder::iterative_decoder(const mode& coded)
    : d_scheme(coded.modulation()), d_demapper(soft_detector::make(d_scheme)),
      d_code(code_choice(coded.code()).make(*d_scheme))
{
}

void iterative_decoder::reset(size_t message_bits, size_t blocks)
{
    d_blocks = blocks;
    d_llrs.resize(blocks * d_scheme->bits_per_block());
    d_coded_bits = d_code->prepare(message_bits, d_llrs.size());
    d_has_stalled = false;
}

const float* iterative_decoder::demap(const sample* y, const sample* h, size_t first_block,
                                      size_t blocks, float noise_var)
{
    float* const llrs = d_llrs.data() + first_block * d_scheme->bits_per_block();
    d_demapper->llr(y, h, blocks, noise_var, llrs);
    return llrs;
}

void iterative_decoder::decode(bool is_only_pass, uint8_t* message)
{
    d_code->decode(d_llrs.data(), is_only_pass, message);
    d_priors_are_current = false;
}

void iterative_decoder::update_priors()
{
    if (d_priors_are_current)
        return;
    d_priors.resize(d_llrs.size());
    d_code->extrinsic(d_priors.data());
    std::fill(d_priors.begin() + ptrdiff_t(d_coded_bits), d_priors.end(), 0);
    d_priors_are_current = true;
}

void iterative_decoder::iterate(const sample* y, const sample* h, float noise_var, uint8_t* message)
{
    update_priors();
    d_demapper->llr(y, h, d_blocks, noise_var, d_llrs.data());
    d_code->decode_again(d_llrs.data(), message);
    d_priors_are_current = false;
    d_has_stalled = true;
}

const float* iterative_decoder::beliefs()
{
    update_priors();
    d_beliefs.resize(d_llrs.size());
    std::transform(d_llrs.begin(), d_llrs.end(), d_priors.begin(), d_beliefs.begin(),
                   std::plus<>());
    return d_beliefs.data();
}

} // namespace gr::icm
