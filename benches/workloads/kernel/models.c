/* The four workloads of systemc_peer.cpp as C models. benches/kernel.rs has them in Rust, and wires both. */
#include <faum.h>

#define OPERATIONS 10000000
#define STACK_SIZE 65536

static long done;
static uint32_t state = 1;

static uint32_t xorshift(void) {
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

static faum_time random_delay(void) { return faum_ps(1 + xorshift() % 1000000); }

static void count(void) {
    if (++done == OPERATIONS) {
        done = 0;
        faum->stop();
    }
}

static void fire(void *data) {
    count();
    faum->arm_after(*(faum_timer **)data, random_delay());
}

static void create_timer(void *data) {
    faum_timer **timer = data;
    *timer = faum->new_timer(fire, timer);
    faum->arm_after(*timer, faum_fs(0));
}

static void sleep_forever(void *data) {
    (void)data;
    for (;;) {
        count();
        faum->sleep(random_delay());
    }
}

static void create_sleeper(void *data) { faum->spawn(sleep_forever, data, STACK_SIZE); }

static void invert(void *data, bool level) {
    count();
    faum->set_boolean(*(faum_signal **)data, !level);
}

static void create_inverter(void *data) {
    faum_signal **out = data, *in = faum->signal("in");
    *out = faum->signal("out");
    faum->set_boolean(*out, !faum->get_boolean(in));
    faum->on_boolean(in, invert, out);
}

static void add(void *data, faum_access *access, uint64_t value) {
    (void)access;
    *(uint32_t *)data += (uint32_t)value;
}

static void create_device(void *data) {
    faum_target target = {.write = add};
    faum_window window = {.space = FAUM_MEMORY, .base = (uint64_t)faum->parameter_integer("base"), .size = 4096};
    faum->set_windows(faum->new_decoder(faum->bus("bus"), &target, data), &window, 1);
}

static void write_all(void *data) {
    faum_bus *bus = *(faum_bus **)data;
    for (long i = 0; i < OPERATIONS; i++) {
        uint32_t value = xorshift();
        if (faum->write(bus, FAUM_MEMORY, value & 0x7ffc, 4, value) != FAUM_OK) faum->fail("a write was lost");
    }
    faum->stop();
}

static void create_master(void *data) {
    *(faum_bus **)data = faum->bus("bus");
    faum->spawn(write_all, data, 0);
}

FAUM_LIBRARY {
    faum->declare_model("timer", "Arms itself again and again.", sizeof(faum_timer *), create_timer);
    faum->declare_model("sleeper", "Sleeps in a loop.", 1, create_sleeper);
    faum->declare_model("inverter", "One of a chain.", sizeof(faum_signal *), create_inverter);
    faum->declare_port("in", FAUM_IN, "boolean", "");
    faum->declare_port("out", FAUM_OUT, "boolean", "");
    faum->declare_model("device", "Sums what is written.", sizeof(uint32_t), create_device);
    faum->declare_port("bus", FAUM_INOUT, "memory_bus", "");
    faum->declare_parameter("base", "integer", NULL, "");
    faum->declare_model("master", "Writes at random.", sizeof(faum_bus *), create_master);
    faum->declare_port("bus", FAUM_INOUT, "memory_bus", "");
}
