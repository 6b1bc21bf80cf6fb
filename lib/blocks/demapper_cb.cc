// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/demapper_cb.h>

#include "blocks/ports.h"
#include "blocks/unit_block.h"

#include <gnuradio/icm/detector.h>

#include <atomic>

namespace gr::icm
{
namespace
{

class demapper_impl final : public demapper_cb, public unit_block
{
public:
    demapper_impl(const scheme::sptr& scheme, const std::string& detector,
                  const std::string& len_tag_key)
        : gr::block("icm_demapper", ports<sample>(1, 2), ports<uint8_t>()),
          unit_block(scheme->block_size(), scheme->bits_per_block(), len_tag_key), d_scheme(scheme),
          d_detector(hard_detector::make(scheme, detector))
    {
    }

    uint64_t fallbacks() const override { return d_fallbacks; }

    void set_detector(const std::string& detector) override
    {
        std::atomic_store(&d_detector, std::shared_ptr(hard_detector::make(d_scheme, detector)));
    }

private:
    void convert(const gr_vector_const_void_star& in, size_t units, void* out) override
    {
        const std::shared_ptr<hard_detector> detector = std::atomic_load(&d_detector);
        const uint64_t before = detector->fallbacks();
        detector->detect(samples_on(in, 0), samples_on(in, 1), units, static_cast<uint8_t*>(out));
        d_fallbacks += detector->fallbacks() - before;
    }

    size_t output_length(packet_start& packet) override { return unpadded_length(packet); }

    const scheme::sptr d_scheme;
    /// Swapped whole, since a search can take seconds and a setter must not wait for it.
    std::shared_ptr<hard_detector> d_detector;
    std::atomic<uint64_t> d_fallbacks{0};
};

} // namespace

demapper_cb::sptr demapper_cb::make(const scheme::sptr& scheme, const std::string& detector,
                                    const std::string& len_tag_key)
{
    return gnuradio::make_block_sptr<demapper_impl>(given(scheme), detector, len_tag_key);
}

} // namespace gr::icm
