/* The smallest kernel: it prints on COM1, and its result ends the run. */

enum { COM1_DATA = 0x3f8, COM1_STATUS = 0x3fd, HAS_ROOM = 0x20 };

static void put(char character) {
    unsigned char status;
    do __asm__ volatile("inb %w1, %0" : "=a"(status) : "d"(COM1_STATUS));
    while (!(status & HAS_ROOM));
    __asm__ volatile("outb %0, %w1" : : "a"(character), "d"(COM1_DATA));
}

int main(void) {
    for (const char *next = "Hello from faum\n"; *next; next++) put(*next);
    return 0;
}
