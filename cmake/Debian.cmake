# SPDX-License-Identifier: GPL-3.0-or-later
# The .deb that tools/make-deb builds.
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-icm maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "OFDM with Index and Composition Modulation for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Blocks, a packet modem, USRP apps, a simulator and a codebook designer.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, libsndfile1, python3 (>= 3.${Python_VERSION_MINOR}), \
python3 (<< 3.${next_minor}), python3-numpy, python3-scipy, python3-matplotlib, python3-tqdm, \
python3-pyqt5, python3-pyqtgraph")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gir1.2-gtk-3.0)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, uhd-host")
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/*)
include(CPack)
