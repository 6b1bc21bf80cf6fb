// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/scheme.h>

#include <map>

namespace gr::icm
{

/// A template's two fields. A listed template has only the second: its place in the list.
struct template_label {
    uint64_t pattern = 0;
    uint64_t composition = 0;
};

/// Throws std::invalid_argument unless (N, K, I) is within the limits.
void check_icm_shape(int cells, int active, int level_sum);

/// Converts between labels and levels: by rank for the paper's templates, else from a list.
class template_set
{
public:
    static constexpr int max_listed_bits = 16;

    explicit template_set(const codebook& book);

    bool is_ranked() const { return d_listed_labels.empty(); }
    int pattern_bits() const { return d_pattern_bits; }
    int composition_bits() const { return d_composition_bits; }
    int bits() const { return d_pattern_bits + d_composition_bits; }

    /// Writes, and returns, the levels of the ranked template whose label is in `bits`.
    const int32_t* unrank(const uint8_t* bits, int32_t* levels) const;

    /// All templates' levels in label order, if they are few enough to keep; else null.
    const int32_t* table() const { return d_table.empty() ? nullptr : d_table.data(); }

    /// All templates' levels in label order. The caller checks that bits() allows it.
    std::vector<int32_t> enumerate() const;

    /// The last ranked template in use.
    std::vector<int32_t> last() const;

    /// The mean over templates of the sum over cells of `by_level`.
    double mean_total(const std::vector<double>& by_level) const;

    /// The label of K levels that sum to I, unless the codebook leaves them unused.
    std::optional<template_label> find(const int32_t* levels) const;

private:
    void list(const codebook& book);
    void unrank(template_label label, int32_t* levels) const;

    int d_cells;
    int d_active;
    int d_level_sum;
    int d_pattern_bits = 0;
    int d_composition_bits = 0;
    std::vector<int32_t> d_table;
    std::map<std::vector<int32_t>, uint64_t> d_listed_labels;
};

} // namespace gr::icm
