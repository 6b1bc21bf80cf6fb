// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/space_time.h"

#include "frame/frame_header.h"

#include <cmath>

namespace gr::icm
{

void lay_port_b_training(grid<sample>& a, grid<sample>& b)
{
    constexpr size_t end = training_symbols + port_b_training_symbols;
    std::fill(a[training_symbols], a[end], 0);
    std::fill(b[0], b[training_symbols], 0);
    // The header's symbols once more: the preamble's would look like another frame.
    static_assert(port_b_training_symbols == header_symbols);
    std::copy(a[preamble_symbols], a[training_symbols], b[training_symbols]);
}

void alamouti_encode(const carrier_map& map, size_t first, size_t end, grid<sample>& a,
                     grid<sample>& b)
{
    for (size_t early = first, late = first + 1; late < end; early += 2, late += 2)
        for (int i = 0; i < map.row_len; ++i) {
            const sample s0 = a[early][i] * float(M_SQRT1_2);
            const sample s1 = a[late][i] * float(M_SQRT1_2);
            a[early][i] = s0;
            b[early][i] = s1;
            a[late][i] = -std::conj(s1);
            b[late][i] = std::conj(s0);
        }
}

} // namespace gr::icm
