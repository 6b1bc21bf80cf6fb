// SPDX-License-Identifier: GPL-3.0-or-later
// ML by dynamic programming (Viterbi's algorithm), for templates too many to try one by one.
//
// The cheapest way to finish from cell n, with k cells on and e levels spent above one each, is
//   V(n, k, e) = min(cost(n, 0) + V(n+1, k, e), min over l of cost(n, l) + V(n+1, k+1, e+l-1)).
// Only the first patterns and compositions in lexicographic order are in use. So a path is "tight"
// while it equals the last pattern, or composition, in use, and a tight path may not pass that one.
#include "codebook/ranking.h"
#include "detect/batch_detector.h"
#include "support/require.h"

#include <array>
#include <map>
#include <numeric>
#include <utility>

namespace gr::icm
{
namespace
{

/// What an on move into a node adds to the count of later patterns, and of later compositions
/// (see rank_subset).
using later_counts = template_label;

class trellis_builder
{
public:
    trellis_builder(const scheme& scheme, const cost_table& table)
        : d_table(table), d_active(scheme.book().active), d_last(scheme.templates().last())
    {
        d_plan.cells = scheme.book().cells;
        d_plan.spare = scheme.book().level_sum - d_active;
        std::copy_if(d_last.begin(), d_last.end(), std::back_inserter(d_last_composition),
                     [](int32_t level) { return level != 0; });
        add_nodes();
        d_plan.end = add_nodes();
        d_plan.start = group(0, 0, true).first + tight_node();
        for (int cell = 0; cell < d_plan.cells; ++cell)
            for (const auto& [state, nodes] : std::exchange(d_groups, {}))
                link_group(cell, state.first, state.second, nodes);
        // Lanes that have found their move go on reading for a group's length.
        add_nodes();
    }

    trellis_plan take_plan() { return std::move(d_plan); }
    std::vector<later_counts> take_counts() { return std::move(d_counts); }

private:
    struct group_nodes {
        int32_t first, reached;
    };

    int32_t tight_node() const { return d_plan.spare + 1; }

    int32_t add_nodes()
    {
        const size_t first = d_counts.size();
        d_counts.resize(first + tight_node() + 1);
        for (auto* moves : {&d_plan.off_moves, &d_plan.on_moves, &d_plan.tight_moves})
            moves->resize(d_counts.size());
        return int32_t(first);
    }

    group_nodes& group(int cell, int used, bool tight)
    {
        const auto [found, is_new] =
            d_groups.try_emplace({used, tight}, group_nodes{d_plan.end, 0});
        if (is_new && cell < d_plan.cells)
            found->second.first = add_nodes();
        return found->second;
    }

    int32_t reach(int cell, int used, bool tight, int32_t reached)
    {
        group_nodes& nodes = group(cell, used, tight);
        // With all K on, a free path must have spent everything: the nodes before say that it
        // cannot.
        nodes.reached = std::max(nodes.reached, used == d_active ? tight_node() : reached);
        return nodes.first;
    }

    void link_group(int cell, int used, bool tight, group_nodes nodes)
    {
        trellis_plan::group moves;
        moves.entry = d_table.entry(cell, 0);
        moves.first = nodes.first;
        moves.reached = nodes.reached;
        const bool last_is_on = d_last[cell] != 0;
        if (d_active - used < d_plan.cells - cell && !(tight && last_is_on))
            moves.off = reach(cell + 1, used, tight, nodes.reached);
        if (used < d_active) {
            const auto levels = d_last_composition.begin();
            moves.is_last_on = used + 1 == d_active;
            moves.tight_level = levels[used];
            moves.tight_spent = std::accumulate(levels, levels + used, -used);
            const int32_t reached =
                moves.tight_level > 1 ? moves.tight_spent + moves.tight_level - 1 : 0;
            moves.on = reach(cell + 1, used + 1, tight && last_is_on,
                             nodes.reached > 0 ? tight_node() : reached);
            count_later(cell, used, moves);
        }
        tabulate_moves(moves);
        d_plan.groups.push_back(moves);
    }

    void count_later(int cell, int used, const trellis_plan::group& moves)
    {
        const int cuts_left = d_active - 1 - used;
        for (int32_t node = 0; node <= tight_node(); ++node) {
            const int spent =
                node < tight_node() ? node : moves.tight_spent + moves.tight_level - 1;
            d_counts[moves.on + node] = {
                binomial(d_plan.cells - 1 - cell, d_active - used),
                cuts_left > 0 ? binomial(d_plan.spare - spent + cuts_left - 1, cuts_left) : 0};
        }
    }

    void tabulate_moves(const trellis_plan::group& moves)
    {
        for (int32_t node = 0; node <= tight_node(); ++node) {
            d_plan.off_moves[moves.first + node] = moves.off + node;
            d_plan.on_moves[moves.first + node] = (moves.on + node) << trellis_plan::level_bits;
        }
        d_plan.on_moves[moves.first + tight_node()] =
            (moves.on + moves.tight_spent) << trellis_plan::level_bits | moves.tight_level;
        d_plan.tight_moves[moves.first + tight_node()] = moves.on + tight_node();
    }

    const cost_table& d_table;
    int d_active;
    std::vector<int32_t> d_last;
    std::vector<int32_t> d_last_composition;
    std::map<std::pair<int, bool>, group_nodes>
        d_groups; ///< the next cell's, by (on so far, tight)
    trellis_plan d_plan;
    std::vector<later_counts> d_counts;
};

class trellis_detector final : public batch_detector
{
public:
    explicit trellis_detector(const scheme::sptr& scheme)
        : batch_detector(scheme, scheme->book().alphabets), d_arrivals(scheme->book().cells)
    {
        const codebook& book = scheme->book();
        trellis_builder builder(*scheme, d_table);
        d_plan = builder.take_plan();
        d_counts = builder.take_counts();
        d_scratch = rows<float>(d_counts.size() / 2);
        d_last = {binomial(book.cells, book.active) - 1,
                  binomial(book.level_sum - 1, book.active - 1) - 1};
    }

private:
    void decide(size_t /*first_block*/, size_t blocks) override
    {
        d_table.kernels().trellis(d_table.costs(), d_plan, d_levels[0], d_arrivals[0],
                                  d_scratch[0]);
        std::array<uint64_t, batch> patterns{};
        std::array<uint64_t, batch> compositions{};
        for (size_t lane = 0; lane < blocks; ++lane) {
            template_label label = d_last;
            for (int cell = 0; cell < d_plan.cells; ++cell) {
                const later_counts& later = d_counts[d_arrivals[cell][lane]];
                label.pattern -= later.pattern;
                label.composition -= later.composition;
            }
            patterns[lane] = label.pattern;
            compositions[lane] = label.composition;
        }
        d_writer.append(patterns.data(), d_scheme->templates().pattern_bits());
        d_writer.append(compositions.data(), d_scheme->templates().composition_bits());
    }

    trellis_plan d_plan;
    std::vector<later_counts> d_counts; ///< by node
    template_label d_last;              ///< of all ranks, in use or not
    rows<int32_t> d_arrivals;
    rows<float> d_scratch{0};
};

} // namespace

std::unique_ptr<hard_detector> make_trellis_detector(const scheme::sptr& scheme)
{
    require(scheme->templates().is_ranked(),
            "the trellis needs the paper's templates, and " + scheme->name() + " lists its own");
    return std::make_unique<trellis_detector>(scheme);
}

} // namespace gr::icm
