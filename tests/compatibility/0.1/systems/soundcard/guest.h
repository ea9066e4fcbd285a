/* What the example drivers need of a bare PC: ports, the console, PCI configuration, a delay and interrupts. */
#include <stdint.h>

enum {
    PIC_1 = 0x20,
    PIC_2 = 0xa0,
    PIT_COUNTER_2 = 0x42,
    PIT_CONTROL = 0x43,
    PORT_B = 0x61,
    COM1 = 0x3f8,
    PCI_ADDRESS = 0xcf8,
    PCI_DATA = 0xcfc,

    PIT_HZ = 1193182,
    NO_SLOT = 32,
    COMMAND_REGISTER = 0x04,
    CLASS_REGISTER = 0x08,
    BAR_REGISTER = 0x10,
    INTERRUPT_REGISTER = 0x3c
};

static inline void out8(uint16_t port, uint8_t value) { __asm__ volatile("outb %0, %1" : : "a"(value), "Nd"(port)); }
static inline void out32(uint16_t port, uint32_t value) { __asm__ volatile("outl %0, %1" : : "a"(value), "Nd"(port)); }

static inline uint8_t in8(uint16_t port) {
    uint8_t value;
    __asm__ volatile("inb %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}

static inline uint32_t in32(uint16_t port) {
    uint32_t value;
    __asm__ volatile("inl %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}

static inline void print(const char *text) {
    for (; *text; text++) {
        while (!(in8(COM1 + 5) & 0x20)) {}
        out8(COM1, (uint8_t)*text);
    }
}

static inline void print_number(uint32_t number) {
    char digit[2] = {(char)('0' + number % 10), 0};
    if (number >= 10) print_number(number / 10);
    print(digit);
}

static inline uint32_t config_read(uint32_t slot, uint32_t offset) {
    out32(PCI_ADDRESS, 0x80000000 | slot << 11 | offset);
    return in32(PCI_DATA);
}

static inline void config_write(uint32_t slot, uint32_t offset, uint32_t value) {
    out32(PCI_ADDRESS, 0x80000000 | slot << 11 | offset);
    out32(PCI_DATA, value);
}

/* Counts down the 8254's third counter, with the speaker off, and polls its output. */
static inline void wait_10_ms(void) {
    out8(PORT_B, 1);
    out8(PIT_CONTROL, 0xb0);
    out8(PIT_COUNTER_2, (PIT_HZ / 100) & 0xff);
    out8(PIT_COUNTER_2, (PIT_HZ / 100) >> 8);
    while (!(in8(PORT_B) & 0x20)) {}
}

static inline int fail(const char *what) {
    print("FAILED: ");
    print(what);
    print("\n");
    return 1;
}

/* The first slot on bus 0 with this device, or NO_SLOT. */
static inline uint32_t find_card(uint16_t vendor, uint16_t device) {
    uint32_t slot = 0;
    while (slot < NO_SLOT && config_read(slot, 0) != ((uint32_t)device << 16 | vendor)) slot++;
    return slot;
}

static void (*interrupt_handler)(void);

__attribute__((used)) static void serve_interrupt(void) {
    interrupt_handler();
    out8(PIC_2, 0x20);
    out8(PIC_1, 0x20);
}

void interrupt_entry(void);
__asm__(".pushsection .text\ninterrupt_entry: pusha; call serve_interrupt; popa; iret\n.popsection");

/* Sends one interrupt line, and no other, to a handler. The vectors are those that a BIOS sets. */
static inline void take_interrupt(uint8_t line, void (*handler)(void)) {
    static uint32_t gates[0x78][2];
    struct __attribute__((packed)) { uint16_t limit; void *base; } table = {sizeof gates - 1, gates};
    uint32_t *gate = gates[line < 8 ? 8 + line : 0x68 + line], address = (uintptr_t)interrupt_entry;
    uint16_t code_segment, mask = (uint16_t)~(1 << line | 1 << 2);
    interrupt_handler = handler;
    __asm__("mov %%cs, %0" : "=r"(code_segment));
    gate[0] = (uint32_t)code_segment << 16 | (address & 0xffff);
    gate[1] = (address & 0xffff0000) | 0x8e00;
    __asm__ volatile("lidt %0" : : "m"(table) : "memory");
    out8(PIC_1 + 1, (uint8_t)mask);
    out8(PIC_2 + 1, (uint8_t)(mask >> 8));
}

/* Interrupts are taken only in here. */
static inline void await_interrupt(void) { __asm__ volatile("sti; hlt; cli" : : : "memory"); }
