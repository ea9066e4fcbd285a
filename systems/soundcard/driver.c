/* The guest: finds the sound card on the PCI bus, maps it, tests its registers and plays a scale. */
#include <stdint.h>

enum {
    COM1 = 0x3f8,
    PCI_ADDRESS = 0xcf8,
    PCI_DATA = 0xcfc,
    PIT_COUNTER_2 = 0x42,
    PIT_CONTROL = 0x43,
    PORT_B = 0x61,
    PIT_HZ = 1193182,

    CARD = 0xe000, /* where this driver maps the card */
    NOTE = CARD,
    VOLUME = CARD + 1,
    COMMAND_REGISTER = 0x04,
    CLASS_REGISTER = 0x08,
    BAR_REGISTER = 0x10
};

static const uint32_t DEVICE_AND_VENDOR = 0xfa001234;
static const uint8_t TUNE[] = {60, 62, 64, 65, 67, 69, 71, 72};

static void out8(uint16_t port, uint8_t value) { __asm__ volatile("outb %0, %1" : : "a"(value), "Nd"(port)); }
static void out32(uint16_t port, uint32_t value) { __asm__ volatile("outl %0, %1" : : "a"(value), "Nd"(port)); }

static uint8_t in8(uint16_t port) {
    uint8_t value;
    __asm__ volatile("inb %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}

static uint32_t in32(uint16_t port) {
    uint32_t value;
    __asm__ volatile("inl %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}

static void print(const char *text) {
    for (; *text; text++) {
        while (!(in8(COM1 + 5) & 0x20)) {}
        out8(COM1, (uint8_t)*text);
    }
}

static void print_number(uint32_t number) {
    char digit[2] = {(char)('0' + number % 10), 0};
    if (number >= 10) print_number(number / 10);
    print(digit);
}

static uint32_t config_read(uint32_t slot, uint32_t offset) {
    out32(PCI_ADDRESS, 0x80000000 | slot << 11 | offset);
    return in32(PCI_DATA);
}

static void config_write(uint32_t slot, uint32_t offset, uint32_t value) {
    out32(PCI_ADDRESS, 0x80000000 | slot << 11 | offset);
    out32(PCI_DATA, value);
}

/* Counts down the 8254's third counter, with the speaker off, and polls its output. */
static void wait_10_ms(void) {
    out8(PORT_B, 1);
    out8(PIT_CONTROL, 0xb0);
    out8(PIT_COUNTER_2, (PIT_HZ / 100) & 0xff);
    out8(PIT_COUNTER_2, (PIT_HZ / 100) >> 8);
    while (!(in8(PORT_B) & 0x20)) {}
}

static int fail(const char *what) {
    print("FAILED: ");
    print(what);
    print("\n");
    return 1;
}

/* Tries every value in one register while the other is zero, which keeps the card silent. */
static int holds_every_value(uint16_t port) {
    for (int value = 255; value >= 0; value--) {
        out8(port, (uint8_t)value);
        if (in8(port) != value || in32(CARD) != (uint32_t)value << 8 * (port - CARD)) return 0;
    }
    return 1;
}

int main(void) {
    uint32_t slot = 0;
    while (config_read(slot, 0) != DEVICE_AND_VENDOR)
        if (++slot == 32) return fail("there is no sound card");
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
    if (!holds_every_value(NOTE)) return fail("the note register");
    if (!holds_every_value(VOLUME)) return fail("the volume register");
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
