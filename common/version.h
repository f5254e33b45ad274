#ifndef WATERFALL_COMMON_VERSION_H
#define WATERFALL_COMMON_VERSION_H

#define WATERFALL_VERSION "0.1.0"

/* Changes whenever some frame's outcome changes. Counts from different engine versions are never added. */
#define ENGINE_VERSION "1"

#endif
