/* The smallest kernel: it prints on COM1, and its result ends the run. */

static void put(char character)
{
    unsigned char status;
    do
        __asm__ volatile("inb %w1, %0" : "=a"(status) : "d"(0x3fd));
    while (!(status & 0x20));
    __asm__ volatile("outb %0, %w1" : : "a"(character), "d"(0x3f8));
}

int main(void)
{
    for (const char *next = "Hello from faum\n"; *next; next++)
        put(*next);
    return 0;
}
