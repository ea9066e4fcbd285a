/* A board with memory, ports and a bridge, and a PCI card of two functions that copies memory. */
#include "check.h"

static uint64_t describe(void *data, faum_access *access) {
    (void)data;
    if (access->offset == 6) access->result = FAUM_TARGET_ABORT;
    if (access->offset == 7) access->result = FAUM_MASTER_ABORT;
    return access->tag << 4 | access->size;
}

static void stick(void *memory, bool active) {
    if (faum->parameter_integer("bit") == 13) faum->fail("unlucky");
    else faum->memory_stick(memory, (uint64_t)faum->parameter_integer("bit"), true, active);
}

static void create_board(void *data) {
    faum_bus *bus = faum->bus("pci");
    faum_memory *memory = faum->new_memory(8192);
    faum_target target = {.read = describe, .peek = describe};
    faum_window windows[] = {
        {.space = FAUM_MEMORY, .size = 8192, .memory = memory},
        {.space = FAUM_IO, .base = 0x10, .size = 8, .tag = 1, .max_size = 2},
        {.space = FAUM_IO, .size = 0x20, .tag = 2, .flags = FAUM_SUBTRACTIVE | FAUM_READS_ONLY},
        {.space = FAUM_IO, .base = 0x100, .size = 8, .bridge = faum->bus("isa"), .start = 0x10},
    };
    faum_window behind = {.space = FAUM_IO, .base = 0x10, .size = 8, .tag = 3};
    faum->set_windows(faum->new_decoder(bus, &target, data), windows, 4);
    faum->set_windows(faum->new_decoder(faum->bus("isa"), &target, data), &behind, 1);
    faum->memory_write(memory, 4090, "hello, world", 12);
    faum->on_fault("stuck-bit", stick, memory);
}

struct function {
    faum_bus *bus;
    faum_pci *pci;
    int number, revoked;
};

static uint64_t identify(void *data, faum_access *access) {
    return (uint64_t)((struct function *)data)->number << 4 | access->tag;
}

static void copy(void *data, faum_access *access, uint64_t to) {
    struct function *function = data;
    char text[12];
    uint64_t own;
    uint8_t byte;
    size_t count;
    CHECK(faum->read_block(function->bus, 4090, text, 12) == FAUM_OK);
    CHECK(faum->write_block(function->bus, to, text, 12) == FAUM_OK);
    CHECK(faum->write(function->bus, FAUM_MEMORY, to, 1, 'J') == FAUM_OK);
    CHECK(faum->read(function->bus, FAUM_IO, access->address, 2, &own) == FAUM_MASTER_ABORT && own == 0xffff);
    CHECK(faum->peek(function->bus, FAUM_IO, 0x10, &byte) && byte == 0x11);
    const uint8_t *direct = faum->direct(function->bus, 4091, &count);
    CHECK(direct && *direct == 'e' && count == 5 && function->revoked > 0);
    faum->pci_set_interrupt(function->pci, true);
}

static void configured(void *data, faum_access *access, uint64_t value) {
    struct function *function = data;
    (void)value;
    if (access->offset == 0x40) faum->pci_set(function->pci, 0x44, 1, faum->pci_get(function->pci, 0x40, 1) + 1);
}

static void revoked(void *data) { ((struct function *)data)->revoked++; }

static void create_card(void *data) {
    faum_pci_identity identity = {.vendor = 0x1234, .device = 0x5678, .interrupt_pin = 1, .multifunction = true};
    faum_target target = {.read = identify, .write = copy};
    for (int number = 0; number < 2; number++) {
        struct function *function = (struct function *)data + number;
        function->number = number;
        function->bus = faum->bus("pci");
        function->pci = faum->new_pci(function->bus, 5, (uint32_t)number, &identity, &target, function);
        faum->pci_add_bar(function->pci, 1, FAUM_IO, 8);
        faum->pci_add_memory(function->pci, 2, faum->new_memory(4096));
        faum->pci_define(function->pci, 0x40, 1, 0x50, 0x0f);
        faum->pci_on_config_write(function->pci, configured, function);
        faum->on_revoke(function->bus, revoked, function);
    }
}

FAUM_LIBRARY {
    faum->declare_model("board", "", 0, create_board);
    faum->declare_port("pci", FAUM_INOUT, "pci_bus", "");
    faum->declare_port("isa", FAUM_INOUT, "isa_bus", "");
    faum->declare_optional();
    faum->declare_fault("stuck-bit", "");
    faum->declare_fault_parameter("bit", "integer", NULL, "");
    faum->declare_model("card", "", 2 * sizeof(struct function), create_card);
    faum->declare_port("pci", FAUM_INOUT, "pci_bus", "");
}
