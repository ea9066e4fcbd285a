/* Drives a 16450-like UART at COM3 by interrupts alone: asks for a line, and answers in capitals. */
#include "../soundcard/guest.h"

enum { DATA = 0x3e8, IER, IIR, LCR };
enum { ON_CHARACTER = 1, ON_ROOM = 2 };               /* IER */
enum { NOTHING_PENDING = 1, CHARACTER_PENDING = 4 };  /* IIR */
enum { DIVISOR_ACCESS = 0x80, EIGHT_BITS = 3 };       /* LCR */
enum { LINE = 5, DIVISOR = 7372800 / 16 / 115200 };

static const char *unsent = "";
static char typed[80];
static uint32_t length, has_line, interrupts;

static void on_interrupt(void) {
    interrupts++;
    for (uint8_t cause; !((cause = in8(IIR)) & NOTHING_PENDING);) {
        if (cause & CHARACTER_PENDING) {
            char character = (char)in8(DATA);
            has_line |= character == '\n' || character == '\r';
            if (!has_line && length < sizeof typed - 1) typed[length++] = character;
        } else if (*unsent) {
            out8(DATA, (uint8_t)*unsent++);
        } else {
            out8(IER, ON_CHARACTER);
        }
    }
}

static void send(const char *text) {
    unsent = text;
    out8(IER, ON_CHARACTER);
    out8(IER, ON_CHARACTER | ON_ROOM);
    while (*unsent) await_interrupt();
}

int main(void) {
    out8(LCR, DIVISOR_ACCESS);
    out8(DATA, DIVISOR);
    out8(DATA + 1, DIVISOR >> 8);
    out8(LCR, EIGHT_BITS);
    take_interrupt(LINE, on_interrupt);

    send("type a line: ");
    while (!has_line) await_interrupt();
    for (char *letter = typed; *letter; letter++)
        if (*letter >= 'a' && *letter <= 'z') *letter += 'A' - 'a';
    send(typed);
    if (interrupts <= length) return 1;
    send("\nthat took many interrupts\n");
    wait_10_ms(); /* for the last characters to leave */
    return 0;
}
