// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/duplicate_filter.h"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace gr::icm
{
namespace
{

// Of both antennas, which may be half as many frames apart.
constexpr size_t remembered_frames = 256;
// Half a second at 1 MS/s and 64 carriers. A copy that is later is a transmitter's new start.
constexpr int64_t longest_delay_ffts = 8192;
// So many in a row that are each on one antenna alone are no longer put down to fading.
constexpr size_t longest_fade_frames = 64;
// An antenna without the frame reads up to 1 dB if another frame's preamble is in the same place,
// and more if that frame is shorter, though then far less than its true SNR.
constexpr double most_absent_snr_db = 3;
constexpr double sure_absent_gap_db = 15;
// At a low SNR, a frame that is on both antennas reads about the same on each.
constexpr double least_absent_gap_db = 3;

// The only antenna that the frame is on, if there is one. Another frame's end under the preamble
// passes for a channel, but does not repeat; and what does not repeat is below 0 dB.
std::optional<size_t> only_antenna(const duplicate_filter::frame& found)
{
    if (found.is_on_both_antennas)
        return std::nullopt;
    std::array<double, 2> snrs{};
    for (size_t i = 0; i < snrs.size(); ++i)
        snrs[i] = std::min(found.antenna_snrs_db[i], found.preamble_repeats[i] ? HUGE_VAL : 0);
    const double gap = std::abs(snrs[1] - snrs[0]);
    const bool is_faint = std::min(snrs[0], snrs[1]) < most_absent_snr_db;
    if (gap > (is_faint ? least_absent_gap_db : sure_absent_gap_db))
        return size_t(snrs[1] > snrs[0]);
    return std::nullopt;
}

std::optional<size_t> hash_of(const std::vector<uint8_t>* packet)
{
    if (!packet)
        return std::nullopt;
    return std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(packet->data()), packet->size()});
}

} // namespace

bool duplicate_filter::admit(const frame& found)
{
    const bool is_new = found.antenna_snrs_db.size() < 2 || is_new_to_both_antennas(found);
    if (!found.packet)
        return is_new;
    if (std::any_of(d_good_frames.begin(), d_good_frames.end(), [&](const good_frame& good) {
            return found.first + d_fft_len < good.end && found.header == good.header &&
                   *found.packet == good.packet;
        }))
        return false;
    d_good_frames.push_back({found.first, found.end, found.header, *found.packet});
    return is_new;
}

bool duplicate_filter::is_in_good_frame(int64_t peak) const
{
    return std::any_of(d_good_frames.begin(), d_good_frames.end(), [&](const good_frame& good) {
        return peak > good.first && peak + d_fft_len / 4 < good.end;
    });
}

void duplicate_filter::forget_before(int64_t position)
{
    while (!d_good_frames.empty() && d_good_frames.front().end < position)
        d_good_frames.pop_front();
}

bool duplicate_filter::is_new_to_both_antennas(const frame& found)
{
    sighting next{found.first, found.header, hash_of(found.packet), only_antenna(found)};
    bool is_new = true;
    if (next.antenna && !is_sent_again(next)) {
        sighting* const twin = find_twin(next);
        (twin ? *twin : next).awaits_twin = !twin;
        is_new = !twin || (next.packet_hash && !twin->packet_hash);
    }
    d_sightings.push_front(next);
    if (d_sightings.size() > remembered_frames)
        d_sightings.pop_back();
    return is_new;
}

// Fading also leaves a repeated burst on each antenna in turn, but now and then on both.
bool duplicate_filter::is_sent_again(const sighting& next) const
{
    const auto end = d_sightings.begin() + int(std::min(d_sightings.size(), longest_fade_frames));
    return std::any_of(d_sightings.begin(), end, [&](const sighting& one) {
        return one.header == next.header && one.shows_antennas_in_step();
    });
}

// The earliest with the same packet; or else the earliest that may have held it.
duplicate_filter::sighting* duplicate_filter::find_twin(const sighting& next)
{
    sighting* same = nullptr;
    sighting* possible = nullptr;
    bool has_other_packet = false;
    for (sighting& one : d_sightings) {
        if (one.shows_antennas_in_step() ||
            next.position - one.position > longest_delay_ffts * d_fft_len)
            break;
        if (one.header != next.header || one.antenna == next.antenna || !one.awaits_twin)
            continue;
        if (!one.packet_hash || !next.packet_hash)
            possible = &one;
        else if (one.packet_hash == next.packet_hash)
            same = &one;
        else
            has_other_packet = true;
    }
    if (same || has_other_packet)
        d_hears_two_transmitters = !same;
    return same ? same : possible;
}

} // namespace gr::icm
