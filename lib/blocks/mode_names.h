// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/ofdm_tx.h>

#include <map>
#include <optional>

namespace gr::icm
{

/// Finds the mode that a packet names.
struct mode_names {
    /// A given mode by its name, a given scheme with any code, or else whatever `reader` makes of
    /// the text. Throws std::invalid_argument with the reason.
    mode find(const std::string& text);

    std::vector<mode> given;
    std::string coding; ///< of a scheme that is named without a code
    ofdm_tx::mode_reader reader;

    struct reading {
        std::optional<mode> found;
        std::string complaint;
    };
    std::map<std::string, reading> known = {};
};

} // namespace gr::icm
