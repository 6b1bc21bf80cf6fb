// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"

#include <gnuradio/icm/scheme.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/types.h>

namespace gr::icm
{

/// The modem asks for buffers of this many samples: with GNU Radio's usual 8,192, waking threads
/// costs as much as the signal processing.
constexpr int modem_buffer_samples = 1 << 17;

template <typename Item>
io_signature::sptr ports(int least = 1, int most = 1)
{
    return io_signature::make(least, most, sizeof(Item));
}

/// The samples on a port, or null if it is optional and not connected.
inline const sample* samples_on(const gr_vector_const_void_star& inputs, size_t port)
{
    return port < inputs.size() ? static_cast<const sample*>(inputs[port]) : nullptr;
}

inline const scheme::sptr& given(const scheme::sptr& scheme)
{
    require(scheme != nullptr, "a scheme is needed");
    return scheme;
}

} // namespace gr::icm
