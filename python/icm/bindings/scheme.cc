// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/icm/detector.h>

namespace gr::icm::bindings
{
namespace
{

using gains = std::optional<array<sample>>;

size_t count_blocks(const py::array& items, int per_block, const std::string& name)
{
    if (items.size() % per_block != 0)
        throw std::invalid_argument(name + " must hold whole blocks of " +
                                    std::to_string(per_block) + ", not " +
                                    std::to_string(items.size()) + " items");
    return items.size() / per_block;
}

/// Runs a detector, as `run(y, h, blocks, out)`, without the GIL.
template <typename Output, typename Run>
array<Output> per_bit(const scheme& scheme, const array<sample>& y, const gains& h, Run run)
{
    const size_t blocks = count_blocks(y, scheme.block_size(), "y");
    if (h && h->size() != y.size())
        throw std::invalid_argument("h must have one gain for each of y's " +
                                    std::to_string(y.size()) + " subcarriers, not " +
                                    std::to_string(h->size()));
    array<Output> out(py::ssize_t(blocks * scheme.bits_per_block()));
    Output* const into = out.mutable_data();
    {
        const py::gil_scoped_release release;
        run(y.data(), h ? h->data() : nullptr, blocks, into);
    }
    return out;
}

array<sample> modulate(const scheme& self, const array<uint8_t>& bits)
{
    const size_t blocks = count_blocks(bits, self.bits_per_block(), "bits");
    array<sample> out(py::ssize_t(blocks * self.block_size()));
    sample* const into = out.mutable_data();
    {
        const py::gil_scoped_release release;
        self.modulate(bits.data(), blocks, into);
    }
    return out;
}

std::pair<array<uint8_t>, uint64_t> detect(const scheme::sptr& self, const array<sample>& y,
                                           const gains& h, const std::string& kind)
{
    uint64_t fallbacks = 0;
    auto bits = per_bit<uint8_t>(*self, y, h, [&](auto... arguments) {
        const auto detector = hard_detector::make(self, kind);
        detector->detect(arguments...);
        fallbacks = detector->fallbacks();
    });
    return {std::move(bits), fallbacks};
}

array<float> llr(const scheme::sptr& self, const array<sample>& y, const gains& h, float noise_var,
                 const std::optional<array<float>>& prior, bool exact)
{
    const size_t bits = count_blocks(y, self->block_size(), "y") * self->bits_per_block();
    if (prior && size_t(prior->size()) != bits)
        throw std::invalid_argument("prior must have one LLR for each of y's " +
                                    std::to_string(bits) + " bits, not " +
                                    std::to_string(prior->size()));
    const float* const priors = prior ? prior->data() : nullptr;
    return per_bit<float>(*self, y, h, [&](auto* from, auto* gain, size_t blocks, float* out) {
        const auto detector = soft_detector::make(self);
        if (exact)
            detector->map_llr(from, gain, priors, blocks, noise_var, out);
        else
            detector->llr_with_priors(from, gain, priors, blocks, noise_var, out);
    });
}

} // namespace

void bind_scheme(py::module_& module)
{
    py::enum_<block_layout>(module, "block_layout")
        .value("plain", block_layout::plain)
        .value("ci", block_layout::coordinate_interleaved)
        .value("iq", block_layout::iq);

    py::class_<codebook>(module, "codebook")
        .def(py::init<>())
        .def_readwrite("name", &codebook::name)
        .def_readwrite("cells", &codebook::cells)
        .def_readwrite("active", &codebook::active)
        .def_readwrite("level_sum", &codebook::level_sum)
        .def_readwrite("alphabets", &codebook::alphabets)
        .def_readwrite("templates", &codebook::templates)
        .def_readwrite("layout", &codebook::layout);
    module.def("paper_codebook", &paper_codebook);

    py::class_<scheme, scheme::sptr>(module, "scheme")
        .def(py::init<codebook>())
        .def_property_readonly("name", &scheme::name)
        .def_property_readonly("block_size", &scheme::block_size)
        .def_property_readonly("bits_per_block", &scheme::bits_per_block)
        .def_property_readonly("bits_per_codeword", &scheme::bits_per_codeword)
        .def_property_readonly("template_bits", &scheme::template_bits)
        .def_property_readonly("spectral_efficiency", &scheme::spectral_efficiency)
        .def_property_readonly("fingerprint", &scheme::fingerprint);

    module.def("modulate", &modulate);
    module.def("detect", &detect);
    module.def("llr", &llr);
    module.def("simd_targets", &simd_targets,
               "The instruction sets that this build has and this CPU runs, best first.");
    module.def("simd_target", &simd_target, "The instruction set in use.");
    module.def("set_simd_target", &set_simd_target, "name"_a = "",
               "Choose one of simd_targets() for new blocks and calls; by default the best.");
}

} // namespace gr::icm::bindings
