/* Has the copier card copy a buffer, and then read from where nothing is. */
#include "../soundcard/guest.h"

enum { CARD = 0xe000, SOURCE = CARD, DESTINATION = CARD + 4, COUNT = CARD + 8, WORDS = 256 };

static uint32_t original[WORDS], copy[WORDS + 1], words_left;

static void on_interrupt(void) {
    words_left = in32(COUNT);
    out32(COUNT, 0);
}

static uint32_t copy_from(uint32_t source) {
    out32(SOURCE, source);
    out32(DESTINATION, (uint32_t)copy);
    __asm__ volatile("" : : : "memory");
    out32(COUNT, WORDS);
    await_interrupt();
    return words_left;
}

int main(void) {
    uint32_t slot = find_card(0x1234, 0xfa02);
    if (slot == NO_SLOT) return fail("there is no copier card");
    config_write(slot, BAR_REGISTER, CARD);
    config_write(slot, COMMAND_REGISTER, 5);
    take_interrupt((uint8_t)config_read(slot, INTERRUPT_REGISTER), on_interrupt);

    for (uint32_t index = 0; index < WORDS; index++) original[index] = (index + 1) * 2654435761u;
    if (copy_from((uint32_t)original) != 0) return fail("the copy ended early");
    for (uint32_t index = 0; index <= WORDS; index++)
        if (copy[index] != (index < WORDS ? original[index] : 0)) return fail("the copy differs");
    print("copied 256 words\n");

    if (copy_from(0x80000000) != WORDS) return fail("the card missed a master abort");
    print("master abort seen\n");
    return 0;
}
