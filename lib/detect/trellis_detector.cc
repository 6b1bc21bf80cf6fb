// SPDX-License-Identifier: GPL-3.0-or-later
// ML by dynamic programming over (cell, active so far, levels spent). A path is "tight" while
// it equals the last pattern, or composition, in use; a tight path may not pass that one.
#include "detect/batch_detector.h"
#include "support/require.h"

#include <limits>
#include <map>
#include <numeric>
#include <utility>

namespace gr::icm
{
namespace
{

/// Nodes come in groups, one for each (cell, active so far, pattern tight). A group's node e has
/// spent e above one per active cell; its last node is the one with a tight composition.
class trellis_builder
{
public:
    trellis_builder(const scheme& scheme, const cost_table& table)
        : d_table(table), d_cells(scheme.book().cells), d_active(scheme.book().active),
          d_spare(scheme.book().level_sum - d_active), d_last(scheme.templates().last())
    {
        std::copy_if(d_last.begin(), d_last.end(), std::back_inserter(d_last_composition),
                     [](int32_t level) { return level != 0; });
        d_reached[group(0, true) + start()] = true;
        for (int cell = 0; cell < d_cells; ++cell) {
            const auto groups = std::exchange(d_groups, {});
            d_end = int(d_nodes.size());
            for (const auto& [state, first] : groups)
                link_group(cell, state.first, state.second, first);
        }
    }

    int start() const { return d_spare + 1; }
    /// Nodes from here on have no cell left to decide.
    int end() const { return d_end; }
    std::vector<trellis_node> take_nodes() { return std::move(d_nodes); }

private:
    int group(int used, bool tight)
    {
        const auto [found, is_new] = d_groups.try_emplace({used, tight}, int(d_nodes.size()));
        if (is_new) {
            d_nodes.resize(d_nodes.size() + d_spare + 2);
            d_reached.resize(d_nodes.size());
        }
        return found->second;
    }

    trellis_node::move moves(int cell, int level, int next, int count)
    {
        std::fill_n(d_reached.begin() + next, count, true);
        return {d_table.entry(cell, level), next, count};
    }

    void link_group(int cell, int used, bool tight, int first)
    {
        const bool last_is_on = d_last[cell] != 0;
        const bool may_be_off = d_active - used < d_cells - cell && !(tight && last_is_on);
        const int off = may_be_off ? group(used, tight) : -1;
        const int on = used < d_active ? group(used + 1, tight && last_is_on) : -1;
        for (int spent = 0; spent <= start(); ++spent) {
            if (!d_reached[first + spent])
                continue;
            trellis_node& node = d_nodes[first + spent];
            if (off >= 0)
                node.off = moves(cell, 0, off + spent, 1);
            if (on < 0)
                continue;
            if (spent == start())
                link_tight_composition(node, cell, used, on);
            else if (used + 1 == d_active)
                node.free = moves(cell, d_spare - spent + 1, on + d_spare, 1);
            else
                node.free = moves(cell, 1, on + spent, d_spare - spent + 1);
        }
    }

    void link_tight_composition(trellis_node& node, int cell, int used, int on)
    {
        const int level = d_last_composition[used];
        node.tight = moves(cell, level, on + start(), 1);
        if (used + 1 == d_active)
            return;
        const auto levels = d_last_composition.begin();
        node.free = moves(cell, 1, on + std::accumulate(levels, levels + used, -used), level - 1);
    }

    const cost_table& d_table;
    int d_cells;
    int d_active;
    int d_spare;
    int d_end = 0;
    std::vector<int32_t> d_last;
    std::vector<int32_t> d_last_composition;
    std::map<std::pair<int, bool>, int> d_groups;
    std::vector<trellis_node> d_nodes;
    std::vector<bool> d_reached;
};

class trellis_detector final : public batch_detector
{
public:
    explicit trellis_detector(const scheme::sptr& scheme)
        : batch_detector(scheme, scheme->book().alphabets)
    {
        trellis_builder builder(*scheme, d_table);
        d_start = builder.start();
        d_end = builder.end();
        d_nodes = builder.take_nodes();
        d_to_end = rows<float>(d_nodes.size());
    }

private:
    void decide(size_t /*first_block*/, size_t blocks) override
    {
        d_table.kernels().trellis(d_table.costs(), d_nodes.data(), d_end, d_to_end[0]);
        for (size_t lane = 0; lane < blocks; ++lane) {
            int node = d_start;
            for (int cell = 0; cell < d_table.cells(); ++cell) {
                const trellis_node::move best = best_move(d_nodes[node], lane);
                d_levels[cell][lane] = (best.entry - d_table.entry(cell, 0)) / int32_t(batch);
                node = best.next;
            }
        }
        append_labels(blocks);
    }

    trellis_node::move best_move(const trellis_node& node, size_t lane) const
    {
        trellis_node::move best;
        float least = std::numeric_limits<float>::infinity();
        for (const trellis_node::move& move : {node.off, node.free, node.tight})
            for (int32_t i = 0; i < move.count; ++i) {
                const auto entry = int32_t(move.entry + i * batch);
                const float cost = d_table.costs()[entry + lane] + d_to_end[move.next + i][lane];
                if (cost < least) {
                    least = cost;
                    best = {entry, move.next + i, 1};
                }
            }
        return best;
    }

    int d_start = 0;
    int d_end = 0;
    std::vector<trellis_node> d_nodes;
    rows<float> d_to_end{0};
};

} // namespace

std::unique_ptr<hard_detector> make_trellis_detector(const scheme::sptr& scheme)
{
    require(scheme->templates().is_ranked(),
            "the trellis needs the paper's templates, and " + scheme->name() + " lists its own");
    return std::make_unique<trellis_detector>(scheme);
}

} // namespace gr::icm
