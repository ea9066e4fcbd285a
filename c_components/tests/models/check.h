/* A failed check fails the run, and names its line. */
#include <faum.h>

#define CHECK(condition) ((condition) ? (void)0 : faum_failf("%s:%d: %s", __FILE__, __LINE__, #condition))

static inline unsigned long long now_ns(void) { return faum->ticks(faum->now(), 1000000000); }
