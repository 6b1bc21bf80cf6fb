// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/receiver.h"

#include <pmt/pmt.h>

namespace gr::icm
{

/// What the receiver says of each frame, as tags or as a PDU's metadata (docs/blocks.md).
class frame_report
{
public:
    using fields = std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>>;

    explicit frame_report(const std::string& num_tag_key) : d_num_key(pmt::intern(num_tag_key)) {}

    void describe(const received_frame& frame);
    const fields& as_fields() const { return d_fields; }
    pmt::pmt_t as_dict() const;

private:
    /// Interns a text, unless it is the last one again.
    struct last_symbol {
        const pmt::pmt_t& operator()(const std::string& wanted)
        {
            if (!symbol || text != wanted)
                symbol = pmt::intern(text = wanted);
            return symbol;
        }

        std::string text;
        pmt::pmt_t symbol;
    };

    void name_mode(const received_frame& frame);
    void add_quality(const frame_quality& quality);

    pmt::pmt_t d_num_key;
    last_symbol d_scheme, d_coding, d_mode;
    fields d_fields;
};

} // namespace gr::icm
