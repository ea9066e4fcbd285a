/* play DEVICE NOTE...: plays MIDI notes on the sound card, given as its folder in /sys/bus/pci/devices. */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { NOTE, VOLUME };

static void put(int file, off_t offset, unsigned char byte) {
    if (pwrite(file, &byte, 1, offset) != 1) err(1, "cannot write to the card");
}

int main(int count, char **arguments) {
    if (count < 3) errx(2, "usage: play DEVICE NOTE...");
    if (chdir(arguments[1]) != 0) err(1, "%s", arguments[1]);
    put(open("enable", O_WRONLY), 0, '1');
    int registers = open("resource0", O_WRONLY);

    put(registers, VOLUME, 200);
    for (int index = 2; index < count; index++) {
        put(registers, NOTE, (unsigned char)atoi(arguments[index]));
        nanosleep(&(struct timespec){.tv_nsec = 250000000}, NULL);
    }
    put(registers, NOTE, 0);
    return 0;
}
