// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/detector.h>

#include "detect/kernels.h"
#include "support/require.h"

#include <list>
#include <mutex>

namespace gr::icm
{

/// Idle detectors. A call takes one off the shelf, or makes one, and puts it back afterwards.
template <typename Detector>
class shared_detectors::shelf
{
public:
    template <typename Make, typename Use>
    void borrow(const std::string& kind, Make make, Use use)
    {
        const detect_kernels* const target = &current_detect_kernels();
        std::list<entry> held = take(kind, target);
        if (held.empty())
            held.push_back({kind, target, make()});
        use(*held.front().detector);
        const std::scoped_lock lock(d_mutex);
        d_idle.splice(d_idle.begin(), held);
    }

private:
    struct entry {
        std::string kind;
        const detect_kernels* target;
        std::unique_ptr<Detector> detector;
    };

    std::list<entry> take(const std::string& kind, const detect_kernels* target)
    {
        const std::scoped_lock lock(d_mutex);
        const auto found = std::find_if(d_idle.begin(), d_idle.end(), [&](const entry& idle) {
            return idle.target == target && idle.kind == kind;
        });
        std::list<entry> held;
        if (found != d_idle.end())
            held.splice(held.begin(), d_idle, found);
        return held;
    }

    std::mutex d_mutex;
    std::list<entry> d_idle;
};

shared_detectors::shared_detectors(scheme::sptr scheme)
    : d_scheme(std::move(scheme)), d_hard(std::make_shared<shelf<hard_detector>>()),
      d_soft(std::make_shared<shelf<soft_detector>>())
{
    require(d_scheme != nullptr, "a scheme is needed");
}

void shared_detectors::with_hard(const std::string& kind,
                                 const std::function<void(hard_detector&)>& use) const
{
    d_hard->borrow(
        kind, [&] { return hard_detector::make(d_scheme, kind); }, use);
}

void shared_detectors::with_soft(const std::function<void(soft_detector&)>& use) const
{
    d_soft->borrow(
        "", [&] { return soft_detector::make(d_scheme); }, use);
}

} // namespace gr::icm
