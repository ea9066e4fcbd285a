/* The guest. It runs on the bare PC, and what main returns ends the run: 0 is success. */
#include "guest.h"

enum { PERIOD = 0x300, TICKS = 0x304, IRQ = 5 };

static uint32_t ticks;

static void on_tick(void) { ticks += in32(TICKS); }

int main(void) {
    take_interrupt(IRQ, on_tick);
    out32(PERIOD, 1000);
    while (ticks < 10) await_interrupt();
    print_number(ticks);
    print(" ticks\n");
    return 0;
}
