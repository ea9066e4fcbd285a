/* Prints the number in the disk's first sector, then writes and flushes 1 and 2 there. */

#include "ports.h"

static uint32_t sector[128];

static void command(uint8_t code)
{
    const uint8_t registers[] = {1, 0, 0, 0, 0xe0, code};
    while (in8(0x1f7) & 0x80)
        ;
    for (int index = 0; index < 6; index++)
        out8(0x1f2 + index, registers[index]);
    while (in8(0x1f7) & 0x80)
        ;
}

int main(void)
{
    uint32_t *next = sector, count = 128;
    command(0x20);
    __asm__ volatile("rep insl" : "+D"(next), "+c"(count) : "d"(0x1f0) : "memory");
    print((char[]){'s', 't', 'a', 'r', 't', ':', ' ', '0' + sector[0], '\n', 0});
    for (int number = 1; number <= 2; number++) {
        command(0x30);
        for (int index = 0; index < 128; index++)
            out32(0x1f0, number);
        command(0xe7);
    }
    return 0;
}
