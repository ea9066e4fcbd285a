/* A periodic timer on the ISA bus. `faum header` prints the reference of every call.
 *
 *   base + 0   write: tick every so many microseconds, or with 0 never
 *   base + 4   read: the ticks since the last read, which also withdraws the interrupt
 */
#include <faum.h>

enum { PERIOD = 0, TICKS = 4, SIZE = 8 };

struct ticker {
    faum_signal *irq;
    faum_timer *timer;
    uint64_t period, ticks;
    bool stopped;
};

static void tick(void *data) {
    struct ticker *ticker = data;
    faum->arm_after(ticker->timer, faum_us(ticker->period));
    if (ticker->stopped) return;
    ticker->ticks++;
    faum->set_boolean(ticker->irq, true);
}

static uint64_t on_read(void *data, faum_access *access) {
    struct ticker *ticker = data;
    uint64_t ticks = ticker->ticks;
    if (access->offset != TICKS) return ticker->period;
    ticker->ticks = 0;
    faum->set_boolean(ticker->irq, false);
    return ticks;
}

static void on_write(void *data, faum_access *access, uint64_t value) {
    struct ticker *ticker = data;
    if (access->offset != PERIOD) return;
    ticker->period = value;
    if (value) faum->arm_after(ticker->timer, faum_us(value));
    else faum->cancel(ticker->timer);
}

static void on_stopped(void *data, bool active) { ((struct ticker *)data)->stopped = active; }

static void create(void *data) {
    struct ticker *ticker = data;
    faum_bus *bus = faum->bus("bus");
    faum_target registers = {.read = on_read, .write = on_write};
    faum_window ports = {.space = FAUM_IO, .base = faum->parameter_integer("base"), .size = SIZE};
    faum->set_windows(faum->new_decoder(bus, &registers, ticker), &ports, 1);
    ticker->irq = faum->line(bus, FAUM_INTERRUPT, faum->parameter_integer("irq"));
    ticker->timer = faum->new_timer(tick, ticker);
    faum->on_fault("stopped", on_stopped, ticker);
}

FAUM_LIBRARY {
    faum->declare_model("ticker", "A periodic timer.", sizeof(struct ticker), create);
    faum->declare_port("bus", FAUM_INOUT, "isa_bus", "Where its ports and its interrupt are.");
    faum->declare_parameter("base", "integer", "0x300", "Its first I/O port.");
    faum->declare_parameter("irq", "integer", "5", "Its interrupt line.");
    faum->declare_range(3, 15);
    faum->declare_fault("stopped", "It does not tick.");
}
