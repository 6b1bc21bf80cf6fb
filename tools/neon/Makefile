# SPDX-License-Identifier: GPL-3.0-or-later
# For tools/try-neon, which runs it in build/neon. The kernels' flags are lib/CMakeLists.txt's.
CXX := aarch64-linux-gnu-g++
CXXFLAGS := -std=c++17 -Wall -Wextra -Werror -Wno-psabi -fcx-fortran-rules -MMD -DNDEBUG \
    '-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)' \
    -Isource/include -Isource/lib -isystem arm/usr/include

kernels := $(patsubst source/%.cc,%.o,$(wildcard source/lib/*/*kernels.cc))
scalar := $(filter-out %kernels.cc,$(wildcard $(addprefix source/, tools/neon/*.cc \
    lib/support/simd_target.cc lib/codebook/*.cc lib/detect/*.cc \
    lib/coding/ldpc_*.cc lib/coding/bit_strength.cc lib/coding/sent_order.cc)))

checks: $(kernels) scalar.o
	$(CXX) $^ -Larm/usr/lib/aarch64-linux-gnu -lhwy -l:libz.a -o $@

$(kernels): %.o: source/%.cc
	mkdir -p $(@D)
	echo "Building $*.cc for aarch64"
	$(CXX) $(CXXFLAGS) -O3 -c $< -o $@

# As one unit, which is several times quicker.
scalar.o: $(scalar)
	printf '#include "%s"\n' $(scalar) >scalar.cc
	$(CXX) $(CXXFLAGS) -O1 -c scalar.cc -o $@

-include $(kernels:.o=.d) scalar.d
