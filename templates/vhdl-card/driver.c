/* The guest. It runs on the bare PC, and has the card work out factorials. */
#include "guest.h"

enum { CARD = 0xe000, FACTOR = CARD, START = CARD + 4, PRODUCT = CARD + 8 };

static uint32_t product = 1;

static void on_done(void) { product = in32(PRODUCT); }

int main(void) {
    uint32_t slot = find_card(0x1234, 0xfa10);
    if (slot == NO_SLOT) return fail("there is no card");
    config_write(slot, BAR_REGISTER, CARD);
    config_write(slot, COMMAND_REGISTER, 1);
    take_interrupt((uint8_t)config_read(slot, INTERRUPT_REGISTER), on_done);
    for (uint32_t n = 1; n <= 12; n++) {
        out32(FACTOR, n);
        out32(START, product);
        await_interrupt();
    }
    print("12! = ");
    print_number(product);
    print("\n");
    return 0;
}
