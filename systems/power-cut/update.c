/* Updates a record of four sectors from zeros to ones, and says whether it is whole. After a restart it only looks.
 * Sector 0 holds the number of the copy that counts. The command line chooses the routine:
 *
 *   in-place  overwrites the record
 *   hasty     writes a second copy, and then points to it
 *   safe      does the same, with a flush between the two
 */
#include "../soundcard/guest.h"

enum { SECTORS = 4, WORDS = 128 };
enum { DISK_DATA = 0x1f0, DISK_COUNT = 0x1f2, DISK_STATUS = 0x1f7, BUSY = 0x80, READ = 0x20, WRITE = 0x30, FLUSH = 0xe7 };
enum { CMOS_INDEX = 0x70, CMOS_DATA = 0x71, SPARE_BYTE = 0x7f };
enum { MULTIBOOT_CMDLINE = 4 };

static void wait_for_disk(void) {
    while (in8(DISK_STATUS) & BUSY) {}
}

static void command(uint8_t code, uint8_t sector) {
    const uint8_t registers[] = {1, sector, 0, 0, 0xe0, code}; /* one sector, by its LBA, of the first disk */
    for (unsigned index = 0; index < sizeof registers; index++) out8(DISK_COUNT + index, registers[index]);
    wait_for_disk();
}

static void write_ones(int sector) {
    command(WRITE, sector);
    for (int index = 0; index < WORDS; index++) out32(DISK_DATA, 1);
    wait_for_disk();
}

/* Reads a sector, and returns the sum of its words. */
static uint32_t sum(int sector) {
    uint32_t total = 0;
    command(READ, sector);
    for (int index = 0; index < WORDS; index++) total += in32(DISK_DATA);
    return total;
}

static int first_sector(int copy) { return 1 + copy * SECTORS; }

static void update_in_place(void) {
    for (int sector = 0; sector < SECTORS; sector++) {
        write_ones(first_sector(0) + sector);
        command(FLUSH, 0);
    }
}

static void update_by_copy(int is_safe) {
    for (int sector = 0; sector < SECTORS; sector++) write_ones(first_sector(1) + sector);
    if (is_safe) command(FLUSH, 0);
    write_ones(0);
    command(FLUSH, 0);
}

/* CMOS memory outlasts a power cut. */
static int is_first_start(void) {
    out8(CMOS_INDEX, SPARE_BYTE);
    int has_run = in8(CMOS_DATA);
    out8(CMOS_DATA, 1);
    return !has_run;
}

int main(uint32_t magic, const char *const *information) {
    (void)magic;
    const char *routine = information[MULTIBOOT_CMDLINE];
    while (*routine && *routine++ != ' ') {} /* the kernel's name comes first */
    if (is_first_start()) {
        if (!__builtin_strcmp(routine, "in-place")) update_in_place();
        else if (!__builtin_strcmp(routine, "hasty")) update_by_copy(0);
        else if (!__builtin_strcmp(routine, "safe")) update_by_copy(1);
        else return fail("the routine is in-place, hasty or safe");
    }

    int copy = sum(0) != 0;
    uint32_t total = 0;
    for (int sector = 0; sector < SECTORS; sector++) total += sum(first_sector(copy) + sector);
    int is_whole = total == SECTORS * WORDS || (total == 0 && copy == 0);
    print(is_whole ? "the record is whole\n" : "the record is damaged\n");
    return 0;
}
