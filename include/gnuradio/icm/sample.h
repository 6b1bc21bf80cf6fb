// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::icm
{

using sample = std::complex<float>;

} // namespace gr::icm
