/* Uses calls from the start, the middle and the end of the table, and each structure that crosses the boundary. */
#include "faum.h"

struct echo {
    faum_pci *pci;
    faum_signal *level;
    uint64_t stored;
};

static uint64_t on_read(void *data, faum_access *access) {
    return ((struct echo *)data)->stored + access->offset + 10 * access->size + 100 * access->tag;
}

static void on_write(void *data, faum_access *access, uint64_t value) {
    (void)access;
    ((struct echo *)data)->stored = value;
}

static void pulse(void *data) {
    struct echo *echo = data;
    faum->sleep(faum->parameter_time("delay"));
    faum->set_bits(echo->level, 0xa5);
}

static void on_typed(void *data, const uint8_t *bytes, size_t count) {
    (void)data;
    faum->terminal_show(bytes, count);
}

static void on_medium(void *data, const char *image) {
    (void)data;
    faum_printf("%s at %g s\n", image ? "inserted" : "ejected", faum_time_in_seconds(faum->now()));
}

static void on_forget(void *data, bool active) {
    if (active) ((struct echo *)data)->stored = faum->parameter_integer("value");
}

static void create(void *data) {
    struct echo *echo = data;
    faum_bus *bus = faum->bus("pci");
    faum_target target = {.read = on_read, .write = on_write};
    faum_window window = {.space = FAUM_IO, .base = 0x300, .size = 8, .tag = 3};
    faum_pci_identity identity = {.vendor = 0x1234, .device = 0x5678, .class_code = 0xff0102, .revision = 7};
    faum->set_windows(faum->new_decoder(bus, &target, echo), &window, 1);
    echo->pci = faum->new_pci(bus, 4, 0, &identity, &target, echo);
    echo->level = faum->signal("level");
    faum->spawn(pulse, echo, 0);
    faum->on_fault("forget", on_forget, echo);
    faum->provide_terminal(on_typed, echo);
    faum->provide_drive(on_medium, echo);
}

FAUM_LIBRARY {
    faum->declare_model("echo", "A model for release 0.1.", sizeof(struct echo), create);
    faum->declare_port("pci", FAUM_INOUT, "pci_bus", "Its bus.");
    faum->declare_port("level", FAUM_OUT, "std_logic_vector(8)", "Set after the delay.");
    faum->declare_parameter("delay", "time", "3 ms", "Until the level is set.");
    faum->declare_fault("forget", "It stores another value.");
    faum->declare_fault_parameter("value", "integer", "0", "That value.");
}
