/* Counts 18 ticks of the timer as the firmware left it, and halts for good. */

#include "ports.h"

static volatile int ticks;

__attribute__((interrupt, target("general-regs-only"))) static void tick(void *frame)
{
    (void)frame;
    ticks++;
    __asm__ volatile("outb %0, $0x20" : : "a"((uint8_t)0x20));
}

int main(void)
{
    static uint32_t gates[9][2];
    gates[8][0] = 8 << 16 | ((uint32_t)tick & 0xffff);
    gates[8][1] = ((uint32_t)tick & 0xffff0000) | 0x8e00;
    const uint16_t table[] = {sizeof gates - 1, (uint32_t)gates & 0xffff, (uint32_t)gates >> 16};
    __asm__ volatile("lidt %0" : : "m"(table) : "memory");
    while (ticks < 18)
        __asm__ volatile("sti; hlt; cli");
    print("halting");
    for (;;)
        __asm__ volatile("hlt");
}
