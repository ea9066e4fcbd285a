/* The sound card's PCI interface in C. Software cannot tell it from pci_interface.vhd. */
#include <faum.h>

enum { NOTE, VOLUME, REGISTERS };

struct card {
    faum_signal *outputs[REGISTERS];
    uint8_t registers[REGISTERS];
};

static void store(struct card *card, uint64_t index, uint8_t value) {
    card->registers[index] = value;
    faum->set_bits(card->outputs[index], value);
}

static uint64_t on_read(void *data, faum_access *access) {
    struct card *card = data;
    return (uint64_t)(card->registers[VOLUME] << 8 | card->registers[NOTE]) >> 8 * access->offset;
}

static void on_write(void *data, faum_access *access, uint64_t value) {
    for (uint64_t byte = 0; byte < access->size && access->offset + byte < REGISTERS; byte++)
        store(data, access->offset + byte, (uint8_t)(value >> 8 * byte));
}

static void on_reset(void *data, bool asserted) {
    if (!asserted) return;
    store(data, NOTE, 0);
    store(data, VOLUME, 0);
}

static void create(void *data) {
    struct card *card = data;
    faum_pci_identity identity = {.vendor = 0x1234, .device = 0xfa00, .class_code = 0x040100};
    faum_target target = {.read = on_read, .write = on_write, .peek = on_read};
    faum_bus *bus = faum->bus("pci");
    faum_pci *pci = faum->new_pci(bus, (uint32_t)faum->parameter_integer("slot"), 0, &identity, &target, card);
    faum->pci_add_bar(pci, 0, FAUM_IO, 4);
    faum->pci_define(pci, 0x04, 4, 0x02000000, 1); /* medium DEVSEL# timing; only I/O can be enabled */
    faum->pci_define(pci, 0x0c, 4, 0, 0);          /* no cache line size or latency timer */
    faum->pci_define(pci, 0x3c, 1, 0, 0);          /* no interrupt line */
    card->outputs[NOTE] = faum->signal("note");
    card->outputs[VOLUME] = faum->signal("volume");
    on_reset(card, true);
    faum->on_boolean(faum->line(bus, FAUM_RESET, 0), on_reset, card);
}

FAUM_LIBRARY {
    faum->declare_model("pci_interface", "The sound card's two registers on PCI.", sizeof(struct card), create);
    faum->declare_port("pci", FAUM_INOUT, "pci_bus", "The bus.");
    faum->declare_port("note", FAUM_OUT, "std_logic_vector(8)", "Byte 0 of BAR 0.");
    faum->declare_port("volume", FAUM_OUT, "std_logic_vector(8)", "Byte 1 of BAR 0.");
    faum->declare_parameter("slot", "integer", NULL, "Its device number.");
    faum->declare_range(0, 31);
}
