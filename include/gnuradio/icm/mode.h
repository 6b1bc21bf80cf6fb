// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// Bounds on the passes between demapper and decoder.
constexpr int default_iterations = 20;
constexpr int max_iterations = 100;

/// A scheme with a code. Immutable, and cheap to copy.
class ICM_API mode
{
public:
    /// `code` is text such as "none", "cc", "cc:3/4" or "ldpc:3/8". Without a `name` it is called
    /// SCHEME@CODE. Throws std::invalid_argument if there is no such code, or the scheme is too
    /// large for the soft output that a code needs.
    explicit mode(scheme::sptr modulation, const std::string& code, std::string name = "");

    const scheme::sptr& modulation() const { return d_modulation; }
    const std::string& code() const { return d_code; } ///< as canonical_code() spells it
    const std::string& name() const { return d_name; }
    bool is_coded() const { return d_code != "none"; }

    /// Information bits per subcarrier, in a long frame.
    double net_rate() const { return d_code_rate * d_modulation->spectral_efficiency(); }

private:
    scheme::sptr d_modulation;
    std::string d_code;
    std::string d_name;
    double d_code_rate;
};

/// The one spelling of a code: "cc" for "cc:1/2", "ldpc:1/2" for "ldpc:2/4". Throws
/// std::invalid_argument, saying what there is to choose from.
ICM_API std::string canonical_code(const std::string& text);

/// Each scheme with the same code.
ICM_API std::vector<mode> with_code(const std::vector<scheme::sptr>& schemes,
                                    const std::string& code);

} // namespace gr::icm
