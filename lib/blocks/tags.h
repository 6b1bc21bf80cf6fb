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

/// Whether a tag tells a radio that a burst ends on its item.
inline bool ends_burst(const tag_t& tag)
{
    static const pmt::pmt_t key = pmt::intern("tx_eob");
    return pmt::eq(tag.key, key);
}

inline tag_t make_tag(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    return tag;
}

/// The value of the last tag with this key, or nil.
inline pmt::pmt_t tag_value(const std::vector<tag_t>& tags, const pmt::pmt_t& key)
{
    pmt::pmt_t value = pmt::PMT_NIL;
    for (const tag_t& tag : tags)
        if (pmt::eq(tag.key, key))
            value = tag.value;
    return value;
}

/// The same, and removes the tags with this key.
inline pmt::pmt_t take_tag(std::vector<tag_t>& tags, const pmt::pmt_t& key)
{
    pmt::pmt_t value = tag_value(tags, key);
    const auto has_key = [&](const tag_t& tag) { return pmt::eq(tag.key, key); };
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
