/* The guest. It runs on the bare PC, and what main returns ends the run: 0 is success. */
#include "guest.h"

enum { LATCH = 0x300, IRQ = 5 };

static uint32_t stored;

static void on_stored(void) { stored = in32(LATCH); }

int main(void) {
    take_interrupt(IRQ, on_stored);
    out32(LATCH, 42);
    await_interrupt();
    if (stored != 42) return fail("the latch has another value");
    print("stored\n");
    return 0;
}
