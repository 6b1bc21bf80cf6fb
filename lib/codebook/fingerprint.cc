// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook/fingerprint.h"

#include <zlib.h>

#include <cmath>

namespace gr::icm
{

uint32_t codebook_fingerprint(const codebook& book)
{
    // Coarse, so that the last digit of a machine's sine cannot matter; and off centre, so that
    // round numbers do not fall on a step.
    const auto quantised = [](float x) { return int32_t(std::floor(256.0 * x + 0.3)); };

    std::vector<int32_t> words{int32_t(book.layout), book.cells, book.active, book.level_sum};
    for (const alphabet& points : book.alphabets) {
        words.push_back(int32_t(points.size()));
        for (const sample point : points)
            words.insert(words.end(), {quantised(point.real()), quantised(point.imag())});
    }
    for (const auto& levels : book.templates)
        words.insert(words.end(), levels.begin(), levels.end());
    return uint32_t(
        crc32_z(0, reinterpret_cast<const Bytef*>(words.data()), words.size() * sizeof(int32_t)));
}

} // namespace gr::icm
