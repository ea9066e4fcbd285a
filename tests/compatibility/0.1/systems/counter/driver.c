/* Times the counter card against the PC's own clocks. */
#include "../soundcard/guest.h"

enum { CARD = 0xe000, COUNT = CARD, PERIOD = CARD + 4, STAMP = CARD + 8 };

static uint32_t stamp, arrival;

static void on_interrupt(void) {
    __asm__ volatile("rdtsc" : "=a"(arrival) : : "edx");
    stamp = in32(STAMP);
    out32(STAMP, 0);
}

int main(void) {
    uint32_t slot = find_card(0x1234, 0xfa01);
    if (slot == NO_SLOT) return fail("there is no counter card");
    config_write(slot, BAR_REGISTER, CARD);
    config_write(slot, COMMAND_REGISTER, 1);

    uint32_t start = in32(COUNT);
    wait_10_ms();
    uint32_t cycles = in32(COUNT) - start;
    print_number(cycles);
    print(" cycles in 10 ms\n");

    take_interrupt((uint8_t)config_read(slot, INTERRUPT_REGISTER), on_interrupt);
    out32(PERIOD, 33000);
    await_interrupt();
    for (int round = 0; round < 5; round++) {
        uint32_t last_stamp = stamp, last_arrival = arrival;
        await_interrupt();
        print("interrupt after ");
        print_number(stamp - last_stamp);
        print(" cycles and ");
        print_number(arrival - last_arrival);
        print(" ticks of the time-stamp counter\n");
    }
    return 0;
}
