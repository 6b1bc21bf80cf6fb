// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <algorithm>
#include <optional>

namespace gr::icm
{

/// The bits of a packet before the mapper padded it.
inline const pmt::pmt_t& payload_bits_key()
{
    static const pmt::pmt_t key = pmt::intern("icm_payload_bits");
    return key;
}

inline tag_t make_tag(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    return tag;
}

/// Removes the tags with this key, and returns the last one's value, or nil.
inline pmt::pmt_t take_tag(std::vector<tag_t>& tags, const pmt::pmt_t& key)
{
    pmt::pmt_t value = pmt::PMT_NIL;
    const auto has_key = [&](const tag_t& tag) { return pmt::eq(tag.key, key); };
    for (const tag_t& tag : tags)
        if (has_key(tag))
            value = tag.value;
    tags.erase(std::remove_if(tags.begin(), tags.end(), has_key), tags.end());
    return value;
}

/// A length tag's value, if it is one that a packet could have.
inline std::optional<size_t> as_length(const pmt::pmt_t& value)
{
    constexpr uint64_t longest = uint64_t{1} << 40;
    const uint64_t length = pmt::is_integer(value)  ? uint64_t(pmt::to_long(value))
                            : pmt::is_uint64(value) ? pmt::to_uint64(value)
                                                    : 0;
    if (length == 0 || length > longest)
        return std::nullopt;
    return size_t(length);
}

} // namespace gr::icm
