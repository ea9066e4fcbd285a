/* A processor of sorts: reads and writes a core's registers at random times, and prints all that it sees. */
#include <faum.h>

static void show(const char *what, uint64_t value) {
    faum_printf("%llu %s %llu\n", (unsigned long long)faum->now().low, what, (unsigned long long)value);
}

static void on_interrupt(void *data, bool level) { (void)data, show("irq", level); }
static void ignore(void *data) { (void)data; }

/* Passes time asleep, or busy as a CPU is. */
static void pause(uint64_t nanoseconds) {
    if (faum->random_below(2)) faum->sleep(faum_ns(nanoseconds));
    else for (uint64_t step; nanoseconds; nanoseconds -= step) {
        step = faum->budget();
        if (step > nanoseconds) step = nanoseconds;
        faum->consume(step);
    }
}

static void run(void *bus) {
    uint64_t value;
    for (int round = 0; round < 150; round++) {
        pause(faum->random_below((uint64_t)1 << faum->random_below(18)));
        if (faum->random_below(3) == 0) faum->write(bus, FAUM_IO, 4 * faum->random_below(8), 4, faum->random_below(600));
        for (uint64_t address = 0; address < 32; address += 4 + 4 * faum->random_below(4)) {
            faum->read(bus, FAUM_IO, address, 4, &value);
            show("read", address << 32 | value);
        }
    }
    faum->sleep(faum->parameter_time("rest"));
    faum->read(bus, FAUM_IO, 0, 4, &value);
    faum_printf("finished\n");
    faum->stop();
}

static void create(void *data) {
    faum_bus *bus = faum->bus("isa");
    faum->on_boolean(faum->line(bus, FAUM_INTERRUPT, 1), on_interrupt, data);
    faum->spawn(run, bus, 0);
    /* A clock with a second listener has all of its edges made. */
    if (faum->parameter_boolean("listens")) {
        faum->on_change(faum->signal("clk"), ignore, data);
        faum->on_change(faum->signal("other_clk"), ignore, data);
    }
}

FAUM_LIBRARY {
    faum->declare_model("host", "", 0, create);
    faum->declare_port("isa", FAUM_INOUT, "isa_bus", "");
    faum->declare_port("clk", FAUM_IN, "std_logic", "");
    faum->declare_port("other_clk", FAUM_IN, "std_logic", "");
    faum->declare_parameter("listens", "boolean", "false", "");
    faum->declare_parameter("rest", "time", "0 s", "");
}
