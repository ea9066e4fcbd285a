/* Updates a record of four sectors from zeros to ones, and says whether it is whole. After a restart it only looks.
 * Sector 0 holds the number of the copy that counts. The command line chooses the routine:
 *
 *   in-place  overwrites the record
 *   hasty     writes a second copy, and then points to it
 *   safe      does the same, with a flush between the two
 */

#include <stdint.h>

enum { SECTORS = 4, WORDS = 128 };
enum { READ = 0x20, WRITE = 0x30, FLUSH = 0xe7 };

static void put(uint16_t port, uint8_t byte) { __asm__ volatile("out %0, %1" : : "a"(byte), "d"(port)); }

static uint8_t get(uint16_t port)
{
    uint8_t byte;
    __asm__ volatile("in %1, %0" : "=a"(byte) : "d"(port));
    return byte;
}

static void wait_for_disk(void)
{
    while (get(0x1f7) & 0x80)
        ;
}

static void command(uint8_t code, uint8_t sector)
{
    const uint8_t registers[] = {1, sector, 0, 0, 0xe0, code};
    for (int index = 0; index < 6; index++)
        put(0x1f2 + index, registers[index]);
    wait_for_disk();
}

static void write_ones(int sector)
{
    command(WRITE, sector);
    for (int index = 0; index < WORDS; index++)
        __asm__ volatile("out %0, %w1" : : "a"(1), "d"(0x1f0));
    wait_for_disk();
}

/* Reads a sector, and returns the sum of its words. */
static int sum(int sector)
{
    int total = 0, word;
    command(READ, sector);
    for (int index = 0; index < WORDS; index++, total += word)
        __asm__ volatile("in %w1, %0" : "=a"(word) : "d"(0x1f0));
    return total;
}

static int first_sector(int copy) { return 1 + copy * SECTORS; }

static void update(char routine)
{
    for (int sector = 0; sector < SECTORS; sector++) {
        write_ones(first_sector(routine != 'i') + sector);
        if (routine == 'i')
            command(FLUSH, 0);
    }
    if (routine == 's')
        command(FLUSH, 0);
    if (routine != 'i')
        write_ones(0);
    command(FLUSH, 0);
}

int main(uint32_t magic, const char *const *information)
{
    (void)magic;
    const char *arguments = information[4];
    while (*arguments && *arguments++ != ' ')
        ;
    /* CMOS memory remembers the first start. */
    put(0x70, 0x7f);
    if (!get(0x71)) {
        put(0x71, 1);
        update(*arguments);
    }

    int copy = sum(0) != 0, total = 0;
    for (int sector = 0; sector < SECTORS; sector++)
        total += sum(first_sector(copy) + sector);
    int whole = total == SECTORS * WORDS || (total == 0 && copy == 0);
    for (const char *next = whole ? "the record is whole\n" : "the record is damaged\n"; *next; next++)
        put(0x3f8, *next);
    return 0;
}
