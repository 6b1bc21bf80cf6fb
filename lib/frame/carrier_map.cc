// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/carrier_map.h"

#include "frame/whitening.h"
#include "support/kernels.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::icm
{
namespace
{

void check_sizes(int fft_len, int cp_len)
{
    require(fft_len >= 64 && fft_len <= 2048 && fft_len % 32 == 0,
            "fft_len must be a multiple of 32 from 64 to 2048, not " + std::to_string(fft_len));
    require_range("cp_len", cp_len, 2, fft_len / 2);
}

} // namespace

ofdm_layout standard_layout(int fft_len, int cp_len)
{
    check_sizes(fft_len, cp_len);
    ofdm_layout layout{fft_len, cp_len, {}, {}, {}};
    const int edge = fft_len / 32 * 13;
    const int pilot_spacing = fft_len == 64 ? 14 : 13;
    for (int carrier = -edge; carrier <= edge; ++carrier) {
        if (std::abs(carrier) % pilot_spacing == 7)
            layout.pilot_carriers.push_back(carrier);
        else if (carrier != 0)
            layout.data_carriers.push_back(carrier);
    }
    return layout;
}

carrier_map::carrier_map(const ofdm_layout& layout)
    : fft_len(layout.fft_len), cp_len(layout.cp_len), pilot_symbols(layout.pilot_symbols)
{
    check_sizes(fft_len, cp_len);
    require(!layout.data_carriers.empty(), "occupied_carriers must not be empty");
    const auto centred = [&](int carrier) { return bin(carrier + fft_len / 2) - fft_len / 2; };
    for (const auto* list : {&layout.data_carriers, &layout.pilot_carriers})
        for (const int carrier : *list) {
            require_range("a carrier", carrier, -fft_len / 2, fft_len - 1);
            carriers.push_back(centred(carrier));
        }
    std::sort(carriers.begin(), carriers.end());
    const auto twice = std::adjacent_find(carriers.begin(), carriers.end());
    if (twice != carriers.end())
        throw std::invalid_argument("carrier " + std::to_string(*twice) + " is used twice");

    used = int(carriers.size());
    row_len = int(whole_vectors(used));
    frequencies.assign(carriers.begin(), carriers.end());
    frequencies.resize(row_len);
    for (const int carrier : carriers) {
        if (bins.empty() || bin(carrier) != bins.back() + 1)
            runs.push_back({int(bins.size()), bin(carrier), 0});
        ++runs.back().count;
        bins.push_back(bin(carrier));
    }
    const auto place = [&](int carrier) {
        return int32_t(std::lower_bound(carriers.begin(), carriers.end(), centred(carrier)) -
                       carriers.begin());
    };
    for (const int carrier : layout.data_carriers)
        data_places.push_back(place(carrier));
    for (const int carrier : layout.pilot_carriers)
        pilot_places.push_back(place(carrier));

    for (const auto& row : pilot_symbols) {
        require(row.size() == pilot_places.size(),
                "pilot_symbols: each row needs one value for each of the " +
                    std::to_string(pilot_places.size()) + " pilot carriers");
        for (const sample value : row)
            require(std::abs(value) <= 16, "pilot_symbols: amplitudes must be at most 16");
    }
}

double carrier_map::slope_of(double samples) const
{
    return 2 * M_PI * samples / fft_len;
}

void carrier_map::put_pilots(size_t symbol, sample* row) const
{
    const float sign = whitening_bit(symbol) ? -1 : 1;
    const sample* const given =
        pilot_symbols.empty() ? nullptr : pilot_symbols[symbol % pilot_symbols.size()].data();
    for (size_t i = 0; i < pilot_places.size(); ++i)
        row[pilot_places[i]] = given ? given[i] : sign;
}

} // namespace gr::icm
