// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_icm_EXPORTS
#define ICM_API __GR_ATTR_EXPORT
#else
#define ICM_API __GR_ATTR_IMPORT
#endif
