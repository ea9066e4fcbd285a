/* The guest: finds the sound card on the PCI bus, maps it, tests its registers and plays a scale. */
#include "guest.h"

/* Where this driver maps the card. */
enum { CARD = 0xe000, NOTE = CARD, VOLUME = CARD + 1 };

static const uint8_t TUNE[] = {60, 62, 64, 65, 67, 69, 71, 72};

/* Walks a zero and then a one through a register, and leaves it zero. The other is zero, so the card is silent. */
static int holds_every_bit(uint16_t port) {
    for (int step = 0; step <= 16; step++) {
        int value = (step < 8 ? ~(1 << step) : 1 << (step - 8)) & 0xff;
        out8(port, (uint8_t)value);
        if (in8(port) != value || in32(CARD) != (uint32_t)value << 8 * (port - CARD)) return 0;
    }
    return 1;
}

int main(void) {
    uint32_t slot = find_card(0x1234, 0xfa00);
    if (slot == NO_SLOT) return fail("there is no sound card");
    if (config_read(slot, CLASS_REGISTER) >> 8 != 0x040100) return fail("the card is not an audio device");
    print("sound card in slot ");
    print_number(slot);
    print("\n");

    config_write(slot, COMMAND_REGISTER, 0);
    config_write(slot, BAR_REGISTER, 0xffffffff);
    if (config_read(slot, BAR_REGISTER) != 0xfffffffd) return fail("BAR 0 is not 4 bytes of I/O space");
    config_write(slot, BAR_REGISTER, CARD);
    if (in32(CARD) != 0xffffffff) return fail("the card answers while it is disabled");
    config_write(slot, COMMAND_REGISTER, 1);

    if (in32(CARD) != 0) return fail("the registers are not zero after reset");
    if (!holds_every_bit(NOTE)) return fail("the note register");
    if (!holds_every_bit(VOLUME)) return fail("the volume register");
    print("registers ok\nplaying");

    out8(VOLUME, 192);
    for (unsigned index = 0; index < sizeof TUNE; index++) {
        out8(NOTE, TUNE[index]);
        print(" ");
        print_number(TUNE[index]);
        for (int step = 0; step < 25; step++) wait_10_ms();
    }
    out8(NOTE, 0);
    print("\ndone\n");
    return 0;
}
