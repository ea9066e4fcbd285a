/* An NE2000 PCI network card: a Realtek RTL8029AS, whose core follows National Semiconductor's DP8390D data sheet. */
#include <faum.h>
#include <string.h>

/* The first byte of a message on link(ethernet). */
enum { FRAME, CARRIER };

enum { COMMAND = 0, DATA_PORT = 0x10, RESET_PORT = 0x18 };

/* The registers of page 0 as they are written. */
enum {
    PAGE_START = 1, PAGE_STOP, BOUNDARY, TRANSMIT_PAGE, TRANSMIT_COUNT,
    INTERRUPT_STATUS = 7, REMOTE_ADDRESS, REMOTE_COUNT = 10,
    RECEIVE_CONFIG = 12, TRANSMIT_CONFIG, DATA_CONFIG, INTERRUPT_MASK
};

/* Where page 0 reads differently. */
enum { TRANSMIT_STATUS = 4, CHIP_ID = 10, RECEIVE_STATUS = 12, MISSED_FRAMES = 15 };

/* Page 1. */
enum { STATION_ADDRESS = 1, CURRENT_PAGE = 7, MULTICAST_FILTER };

enum { CR_STOP = 1, CR_START = 2, CR_TRANSMIT = 4, CR_REMOTE = 0x38 };
enum { CR_REMOTE_READ = 0x08, CR_SEND_PACKET = 0x18, CR_REMOTE_ABORT = 0x20 };
enum { ISR_RECEIVED = 1, ISR_SENT = 2, ISR_OVERFLOW = 0x10, ISR_COUNTER = 0x20, ISR_REMOTE_DONE = 0x40, ISR_RESET = 0x80 };
enum { RCR_RUNTS = 2, RCR_BROADCAST = 4, RCR_MULTICAST = 8, RCR_PROMISCUOUS = 0x10, RCR_MONITOR = 0x20 };
enum { RSR_INTACT = 1, RSR_MISSED = 0x10, RSR_GROUP = 0x20 };
enum { TSR_SENT = 1, TSR_CARRIER_LOST = 0x10 };
enum { TCR_NO_CRC = 1, TCR_LOOPBACK = 6 };
enum { DCR_WORDS = 1 };

enum {
    RAM_START = 0x4000,
    RAM_SIZE = 0x4000,
    MIN_FRAME = 60,
    MAX_FRAME = 1536,
    /* The preamble, the check sequence and the gap after a frame. */
    FRAME_OVERHEAD = 24,
    BYTE_NS = 800,
    /* Frames that a faster sender may be ahead by, as a dual-speed hub would keep them. */
    BACKLOG = 128
};

struct frame {
    size_t length;
    uint8_t bytes[MAX_FRAME + 4];
};

struct card {
    faum_pci *pci;
    faum_link *cable;
    faum_timer *transmitter, *receiver;
    faum_counter *sent, *received;
    bool carrier;

    uint8_t page0[16], page1[16], page3[16];
    uint8_t transmit_status, receive_status, missed;
    uint8_t prom[32], ram[RAM_SIZE];

    struct frame backlog[BACKLOG];
    unsigned first_waiting, waiting;
};

static unsigned get_word(const struct card *card, unsigned low) {
    return card->page0[low] | card->page0[low + 1] << 8;
}

static void set_word(struct card *card, unsigned low, unsigned value) {
    card->page0[low] = (uint8_t)value;
    card->page0[low + 1] = (uint8_t)(value >> 8);
}

static void raise_status(struct card *card, uint8_t bits) {
    card->page0[INTERRUPT_STATUS] |= bits;
    faum->pci_set_interrupt(card->pci, card->page0[INTERRUPT_STATUS] & card->page0[INTERRUPT_MASK] & ~ISR_RESET);
}

static void reset(struct card *card) {
    faum->cancel(card->transmitter);
    card->page0[COMMAND] = CR_STOP | CR_REMOTE_ABORT;
    card->page0[INTERRUPT_STATUS] = card->page0[INTERRUPT_MASK] = card->page0[TRANSMIT_CONFIG] = 0;
    raise_status(card, ISR_RESET);
}

/* ---- The card's own memory: the address PROM, and 16 KiB of buffers. ---- */

static uint8_t load(const struct card *card, unsigned address) {
    return address & RAM_START ? card->ram[address % RAM_SIZE] : card->prom[address % sizeof card->prom];
}

static void store(struct card *card, unsigned address, uint8_t byte) {
    if (address & RAM_START) card->ram[address % RAM_SIZE] = byte;
}

/* The address after this one, which at the end of the receive ring is its start. */
static unsigned next_in_ring(const struct card *card, unsigned address) {
    address = (address + 1) & 0xffff;
    return address == (unsigned)card->page0[PAGE_STOP] << 8 ? (unsigned)card->page0[PAGE_START] << 8 : address;
}

/* ---- Receiving ---- */

/* The Ethernet CRC, before its final inversion. */
static uint32_t crc(const uint8_t *bytes, size_t count) {
    uint32_t remainder = 0xffffffff;
    for (size_t bit = 0; bit < 8 * count; bit++) {
        bool feedback = (remainder ^ bytes[bit / 8] >> bit % 8) & 1;
        remainder = remainder >> 1 ^ (feedback ? 0xedb88320 : 0);
    }
    return remainder;
}

static bool accepts(const struct card *card, const struct frame *frame) {
    uint8_t config = card->page0[RECEIVE_CONFIG];
    if (frame->length < (config & RCR_RUNTS ? 6 : MIN_FRAME)) return false;
    if (!(frame->bytes[0] & 1)) return config & RCR_PROMISCUOUS || !memcmp(frame->bytes, card->page1 + STATION_ADDRESS, 6);
    if (!memcmp(frame->bytes, "\xff\xff\xff\xff\xff\xff", 6)) return config & RCR_BROADCAST;
    uint32_t remainder = crc(frame->bytes, 6);
    unsigned index = 0;
    for (int bit = 0; bit < 6; bit++) index = index << 1 | (remainder >> bit & 1);
    return config & RCR_MULTICAST && card->page1[MULTICAST_FILTER + index / 8] >> index % 8 & 1;
}

static void miss(struct card *card, uint8_t status) {
    card->receive_status = RSR_MISSED;
    card->missed += card->missed < 192;
    raise_status(card, status | (card->missed & 0x80 ? ISR_COUNTER : 0));
}

static void receive(struct card *card, struct frame *frame) {
    int start = card->page0[PAGE_START], stop = card->page0[PAGE_STOP], current = card->page1[CURRENT_PAGE];
    if (card->page0[COMMAND] & CR_STOP || start >= stop || !accepts(card, frame)) return;
    if (card->page0[RECEIVE_CONFIG] & RCR_MONITOR) {
        miss(card, 0);
        return;
    }
    if (current < start || current >= stop) current = start;

    uint32_t check = ~crc(frame->bytes, frame->length);
    for (int byte = 0; byte < 4; byte++) frame->bytes[frame->length++] = (uint8_t)(check >> 8 * byte);
    int pages = (int)(4 + frame->length + 255) / 256, room = card->page0[BOUNDARY] - current;
    if (pages >= (room > 0 ? room : room + stop - start)) {
        miss(card, ISR_OVERFLOW | ISR_RESET);
        return;
    }
    card->page1[CURRENT_PAGE] = (uint8_t)(start + (current - start + pages) % (stop - start));
    card->receive_status = RSR_INTACT | (frame->bytes[0] & 1 ? RSR_GROUP : 0);
    uint8_t header[4] = {card->receive_status, card->page1[CURRENT_PAGE], (uint8_t)frame->length, (uint8_t)(frame->length >> 8)};
    unsigned address = (unsigned)current << 8;
    for (size_t index = 0; index < 4 + frame->length; index++, address = next_in_ring(card, address))
        store(card, address, index < 4 ? header[index] : frame->bytes[index - 4]);
    faum->count(card->received);
    raise_status(card, ISR_RECEIVED);
}

static faum_time wire_time(size_t length) {
    return faum_ns((length + FRAME_OVERHEAD) * BYTE_NS);
}

/* Takes in the first waiting frame, and the next one no faster than 10 Mbit/s allow. */
static void take_frame(void *data) {
    struct card *card = data;
    if (!card->waiting) return;
    struct frame *frame = &card->backlog[card->first_waiting];
    card->first_waiting = (card->first_waiting + 1) % BACKLOG;
    card->waiting--;
    faum->arm_after(card->receiver, wire_time(frame->length));
    if (!(card->page0[TRANSMIT_CONFIG] & TCR_LOOPBACK)) receive(card, frame);
}

static void on_message(void *data, const uint8_t *bytes, size_t count) {
    struct card *card = data;
    if (count >= 2 && bytes[0] == CARRIER) card->carrier = bytes[1];
    if (count < 2 || bytes[0] != FRAME || count - 1 > MAX_FRAME || card->waiting == BACKLOG) return;
    struct frame *frame = &card->backlog[(card->first_waiting + card->waiting++) % BACKLOG];
    frame->length = count - 1;
    memcpy(frame->bytes, bytes + 1, frame->length);
    if (!faum->deadline(card->receiver, NULL)) take_frame(card);
}

/* ---- Sending ---- */

static void end_transmission(void *data) {
    struct card *card = data;
    uint8_t message[1 + MAX_FRAME] = {FRAME};
    struct frame frame = {.length = get_word(card, TRANSMIT_COUNT)};
    if (card->page0[TRANSMIT_CONFIG] & TCR_NO_CRC && frame.length >= 4) frame.length -= 4;
    if (frame.length > MAX_FRAME) frame.length = MAX_FRAME;
    for (unsigned index = 0; index < frame.length; index++)
        message[1 + index] = frame.bytes[index] = load(card, ((unsigned)card->page0[TRANSMIT_PAGE] << 8) + index);

    card->page0[COMMAND] &= (uint8_t)~CR_TRANSMIT;
    card->transmit_status = TSR_SENT | (card->carrier ? 0 : TSR_CARRIER_LOST);
    raise_status(card, ISR_SENT);
    if (card->page0[TRANSMIT_CONFIG] & TCR_LOOPBACK) {
        receive(card, &frame);
    } else {
        faum->count(card->sent);
        faum->send(card->cable, message, 1 + frame.length);
    }
}

/* ---- Remote DMA: the guest's way into the card's memory, through the data port. ---- */

static uint64_t transfer(struct card *card, uint32_t size, bool write, uint64_t value) {
    uint64_t bytes_read = 0;
    uint32_t count = card->page0[DATA_CONFIG] & DCR_WORDS ? (size + 1) & ~1u : size;
    for (uint32_t byte = 0; byte < count; byte++) {
        unsigned address = get_word(card, REMOTE_ADDRESS), left = get_word(card, REMOTE_COUNT);
        if (write && !left) break;
        if (write) store(card, address, (uint8_t)(value >> 8 * byte));
        if (byte < size) bytes_read |= (uint64_t)load(card, address) << 8 * byte;
        set_word(card, REMOTE_ADDRESS, next_in_ring(card, address));
        set_word(card, REMOTE_COUNT, left - (left > 0));
        if (left != 1) continue;
        if ((card->page0[COMMAND] & CR_REMOTE) == CR_SEND_PACKET)
            card->page0[BOUNDARY] = load(card, ((unsigned)card->page0[BOUNDARY] << 8) + 1);
        raise_status(card, ISR_REMOTE_DONE);
    }
    return bytes_read;
}

/* ---- Registers ---- */

static void command(struct card *card, uint8_t value) {
    uint8_t before = card->page0[COMMAND];
    uint8_t running = value & CR_STOP ? CR_STOP : value & CR_START ? CR_START : before & (CR_STOP | CR_START);
    card->page0[COMMAND] = (uint8_t)(value & ~(CR_STOP | CR_START | CR_TRANSMIT)) | running | (before & CR_TRANSMIT);
    if (value & CR_STOP) raise_status(card, ISR_RESET);
    else if (value & CR_START) card->page0[INTERRUPT_STATUS] &= (uint8_t)~ISR_RESET;

    if ((value & CR_REMOTE) == CR_SEND_PACKET) {
        unsigned header = (unsigned)card->page0[BOUNDARY] << 8;
        set_word(card, REMOTE_ADDRESS, header);
        set_word(card, REMOTE_COUNT, load(card, header + 2) | (unsigned)load(card, header + 3) << 8);
    } else if ((value & CR_REMOTE) == CR_REMOTE_READ && !get_word(card, REMOTE_COUNT)) {
        raise_status(card, ISR_REMOTE_DONE);
    }
    if (value & ~before & CR_TRANSMIT && running == CR_START) {
        card->page0[COMMAND] |= CR_TRANSMIT;
        card->transmit_status = 0;
        faum->arm_after(card->transmitter, wire_time(get_word(card, TRANSMIT_COUNT)));
    }
}

static uint8_t read_page0(struct card *card, unsigned offset) {
    uint8_t missed = card->missed;
    switch (offset) {
    case BOUNDARY: case INTERRUPT_STATUS: case REMOTE_ADDRESS: case REMOTE_ADDRESS + 1: return card->page0[offset];
    case TRANSMIT_STATUS: return card->transmit_status;
    case CHIP_ID: return 'P';
    case CHIP_ID + 1: return 'C';
    case RECEIVE_STATUS: return card->receive_status;
    case MISSED_FRAMES: card->missed = 0; return missed;
    default: return 0;
    }
}

static uint8_t read_register(struct card *card, unsigned offset) {
    if (offset >= RESET_PORT) reset(card);
    if (offset >= DATA_PORT) return 0;
    if (offset == COMMAND) return card->page0[COMMAND];
    switch (card->page0[COMMAND] >> 6) {
    case 0: return read_page0(card, offset);
    case 1: return card->page1[offset];
    /* Page 2 reads back what page 0 takes. */
    case 2: return card->page0[offset];
    default: return card->page3[offset];
    }
}

static void write_register(struct card *card, unsigned offset, uint8_t value) {
    unsigned page = card->page0[COMMAND] >> 6;
    if (offset >= DATA_PORT) return;
    if (offset == COMMAND) command(card, value);
    else if (page == 0 && offset == INTERRUPT_STATUS) card->page0[offset] &= (uint8_t)~value | ISR_RESET;
    else if (page == 0) card->page0[offset] = value;
    else if (page == 1) card->page1[offset] = value;
    else if (page == 3) card->page3[offset] = value;
    raise_status(card, 0);
}

static bool is_data_port(const faum_access *access) {
    return access->offset >= DATA_PORT && access->offset < RESET_PORT;
}

static uint64_t on_read(void *data, faum_access *access) {
    if (is_data_port(access)) return transfer(data, access->size, false, 0);
    uint64_t value = 0;
    for (unsigned byte = 0; byte < access->size; byte++)
        value |= (uint64_t)read_register(data, (unsigned)access->offset + byte) << 8 * byte;
    return value;
}

static void on_write(void *data, faum_access *access, uint64_t value) {
    if (is_data_port(access)) transfer(data, access->size, true, value);
    else
        for (unsigned byte = 0; byte < access->size; byte++)
            write_register(data, (unsigned)access->offset + byte, (uint8_t)(value >> 8 * byte));
}

static void on_reset(void *data, bool asserted) {
    if (asserted) reset(data);
}

/* ---- The instance ---- */

static void choose_address(uint8_t address[6]) {
    if (faum->has_parameter("mac")) {
        char more;
        int fields = sscanf(faum->parameter_text("mac"), "%2hhx:%2hhx:%2hhx:%2hhx:%2hhx:%2hhx%c", address, address + 1,
                            address + 2, address + 3, address + 4, address + 5, &more);
        if (fields != 6 || address[0] & 1)
            faum->reject_parameter("mac", "expected a unicast address such as 02:00:00:00:00:01");
    } else {
        uint32_t hash = crc((const uint8_t *)faum->path(), strlen(faum->path()));
        address[0] = 2;
        for (int byte = 0; byte < 4; byte++) address[2 + byte] = (uint8_t)(hash >> 8 * byte);
    }
}

static void create(void *data) {
    struct card *card = data;
    /* The PROM is eight bits wide, so each byte shows twice. "WW" marks a card with 16-bit memory. */
    uint8_t prom[16] = {[14] = 'W', [15] = 'W'};
    choose_address(prom);
    for (unsigned byte = 0; byte < sizeof card->prom; byte++) card->prom[byte] = prom[byte / 2];

    faum_pci_identity identity = {.vendor = 0x10ec, .device = 0x8029, .class_code = 0x020000,
                                  .subsystem_vendor = 0x10ec, .subsystem = 0x8029, .interrupt_pin = 1};
    faum_target target = {.read = on_read, .write = on_write};
    faum_bus *bus = faum->bus("pci");
    card->pci = faum->new_pci(bus, (uint32_t)faum->parameter_integer("slot"), 0, &identity, &target, card);
    faum->pci_add_bar(card->pci, 0, FAUM_IO, 32);
    faum->on_boolean(faum->line(bus, FAUM_RESET, 0), on_reset, card);
    card->cable = faum->link("ethernet");
    faum->on_message(card->cable, on_message, card);
    card->carrier = faum->is_connected("ethernet");
    card->transmitter = faum->new_timer(end_transmission, card);
    card->receiver = faum->new_timer(take_frame, card);
    card->sent = faum->new_counter("sent");
    card->received = faum->new_counter("received");
    reset(card);
}

FAUM_LIBRARY {
    faum->declare_model("ne2000", "An NE2000 PCI network card, at 10 Mbit/s.", sizeof(struct card), create);
    faum->declare_port("pci", FAUM_INOUT, "pci_bus", "Its edge connector.");
    faum->declare_port("ethernet", FAUM_INOUT, "link(ethernet)", "Its socket.");
    faum->declare_optional();
    faum->declare_parameter("slot", "integer", "4", "Its PCI device number.");
    faum->declare_range(0, 31);
    faum->declare_parameter("mac", "text", NULL, "Its address. If not set, one is made from the instance's path.");
    faum->declare_optional();
}
