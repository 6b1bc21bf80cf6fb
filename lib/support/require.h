// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace gr::icm
{

inline void require(bool holds, const std::string& complaint)
{
    if (!holds)
        throw std::invalid_argument(complaint);
}

inline void require_range(const std::string& name, long long value, long long low, long long high)
{
    require(low <= value && value <= high, name + " must be from " + std::to_string(low) + " to " +
                                               std::to_string(high) + ", not " +
                                               std::to_string(value));
}

} // namespace gr::icm
