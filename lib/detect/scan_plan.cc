// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/scan_plan.h"

#include "support/bits.h"

#include <map>

namespace gr::icm
{
namespace
{

using entry_list = std::vector<int32_t>;

bool levels_ride_along(const scan_plan& plan)
{
    return plan.label_bits + (plan.left_cells + plan.right_cells) * plan.level_bits < 32;
}

/// Left halves share a group if the same right halves follow them, at the same steps in label.
void group_halves(const cost_table& table, const std::vector<int32_t>& levels, scan_plan& plan)
{
    struct followers {
        int32_t first_total;
        entry_list rights;
    };
    std::map<entry_list, followers> by_left;
    entry_list entries(table.cells());
    for (int32_t label = 0; label < 1 << plan.label_bits; ++label) {
        int32_t total = label;
        for (int cell = 0; cell < table.cells(); ++cell) {
            const int32_t level = levels[size_t(label) * table.cells() + cell];
            entries[cell] = table.entry(cell, level);
            if (levels_ride_along(plan))
                total += level << (plan.label_bits + cell * plan.level_bits);
        }
        const auto middle = entries.begin() + plan.left_cells;
        followers& found =
            by_left.try_emplace({entries.begin(), middle}, followers{total, {}}).first->second;
        found.rights.insert(found.rights.end(), middle, entries.end());
        found.rights.push_back(total - found.first_total);
    }

    std::map<entry_list, entry_list> lefts_by_rights;
    for (auto& [left, found] : by_left) {
        entry_list& lefts = lefts_by_rights[std::move(found.rights)];
        lefts.insert(lefts.end(), left.begin(), left.end());
        lefts.push_back(found.first_total);
    }
    for (const auto& [rights, lefts] : lefts_by_rights) {
        plan.groups.push_back({int32_t(lefts.size()) / (plan.left_cells + 1),
                               int32_t(rights.size()) / (plan.right_cells + 1)});
        plan.halves.insert(plan.halves.end(), lefts.begin(), lefts.end());
        plan.halves.insert(plan.halves.end(), rights.begin(), rights.end());
    }
}

void pack_levels(const cost_table& table, const std::vector<int32_t>& levels, scan_plan& plan)
{
    const size_t per_word = 31 / plan.level_bits;
    const size_t cells = table.cells();
    plan.packed_levels.resize(ceil_div(cells, per_word) << plan.label_bits);
    for (size_t cell = 0; cell < cells; ++cell) {
        int32_t* const words = &plan.packed_levels[cell / per_word << plan.label_bits];
        for (int32_t label = 0; label < 1 << plan.label_bits; ++label)
            words[label] |= levels[label * cells + cell] << cell % per_word * plan.level_bits;
    }
}

} // namespace

scan_plan plan_scan(const cost_table& table, const std::vector<int32_t>& levels)
{
    scan_plan plan;
    plan.left_cells = table.cells() / 2;
    plan.right_cells = table.cells() - plan.left_cells;
    plan.label_bits = floor_log2(levels.size() / table.cells());
    plan.level_bits = floor_log2(table.weights().levels.size()) + 1;
    group_halves(table, levels, plan);
    if (!levels_ride_along(plan))
        pack_levels(table, levels, plan);
    return plan;
}

} // namespace gr::icm
