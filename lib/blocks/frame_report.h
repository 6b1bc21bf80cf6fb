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
    using fields = std::array<std::pair<pmt::pmt_t, pmt::pmt_t>, 13>;

    explicit frame_report(const std::string& num_tag_key);

    const fields& describe(const received_frame& frame);
    pmt::pmt_t as_dict() const;

private:
    fields d_fields;
};

} // namespace gr::icm
