// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/soft_demapper_cf.h>

#include "blocks/ports.h"
#include "blocks/unit_block.h"

#include <gnuradio/icm/detector.h>

#include <atomic>

namespace gr::icm
{
namespace
{

class soft_demapper_impl final : public soft_demapper_cf, public unit_block
{
public:
    soft_demapper_impl(const scheme::sptr& scheme, float noise_var, const std::string& len_tag_key)
        : gr::block("icm_soft_demapper", ports<sample>(1, 2), ports<float>()),
          unit_block(scheme->block_size(), scheme->bits_per_block(), len_tag_key),
          d_detector(soft_detector::make(scheme))
    {
        set_noise_var(noise_var);
    }

    float noise_var() const override { return d_noise_var; }

    void set_noise_var(float noise_var) override
    {
        soft_detector::check_noise_var(noise_var);
        d_noise_var = noise_var;
    }

private:
    void convert(const gr_vector_const_void_star& in, size_t units, void* out) override
    {
        d_detector->llr(samples_on(in, 0), samples_on(in, 1), units, d_noise_var,
                        static_cast<float*>(out));
    }

    size_t output_length(packet_start& packet) override { return unpadded_length(packet); }

    std::unique_ptr<soft_detector> d_detector;
    std::atomic<float> d_noise_var{1};
};

} // namespace

soft_demapper_cf::sptr soft_demapper_cf::make(const scheme::sptr& scheme, float noise_var,
                                              const std::string& len_tag_key)
{
    return gnuradio::make_block_sptr<soft_demapper_impl>(given(scheme), noise_var, len_tag_key);
}

} // namespace gr::icm
