/* Makes the mistake that its parameter names. */
#include <faum.h>
#include <string.h>

struct state {
    const char *mistake;
    faum_signal *in, *out;
    faum_bus *bus;
};

static faum_timer *shared;

#define MISTAKE(name) if (!strcmp(state->mistake, name))

static void nothing(void *data) { (void)data; }

static void loop(void *data) {
    for (;;) faum->set_integer(((struct state *)data)->out, 1);
}

static void start(void *data) {
    struct state *state = data;
    faum_logic three[3] = {0};
    faum_timer *timer = faum->new_timer(nothing, NULL);
    MISTAKE("block") faum->sleep(faum_ns(1));
    MISTAKE("type") faum->get_integer(state->in);
    MISTAKE("input") faum->set_boolean(state->in, true);
    MISTAKE("width") faum->set_vector(state->out, three, 3);
    MISTAKE("value") faum->fill_vector(state->out, '1');
    MISTAKE("kind") faum->cancel((faum_timer *)state->in);
    MISTAKE("null") faum->cancel(NULL);
    MISTAKE("address") faum->cancel((faum_timer *)state);
    MISTAKE("freed") faum->free_timer(timer), faum->new_timer(nothing, NULL), faum->cancel(timer);
    MISTAKE("stale") {
        faum_timer *newer = timer;
        for (long round = 0; round < 32768; round++) faum->free_timer(newer), newer = faum->new_timer(nothing, NULL);
        faum->cancel(timer);
    }
    MISTAKE("door") faum->door_send((faum_door *)timer, "", 1);
    MISTAKE("global") faum->cancel(shared);
    MISTAKE("late") faum->signal("in");
    MISTAKE("declare") faum->declare_optional();
    MISTAKE("size") faum->write(state->bus, FAUM_IO, 0, 32, 0);
    MISTAKE("function") faum->new_timer(NULL, NULL);
    MISTAKE("loop") faum->spawn(loop, state, 0);
}

static void create(void *data) {
    struct state *state = data;
    state->mistake = faum->parameter_text("mistake");
    state->in = faum->signal("in");
    state->out = faum->signal("out");
    state->bus = faum->bus("bus");
    MISTAKE("none") shared = faum->new_timer(nothing, NULL);
    MISTAKE("port") faum->set_boolean(faum->signal("oot"), true);
    MISTAKE("parameter") faum->parameter_integer("mistake");
    MISTAKE("early") faum->write(state->bus, FAUM_IO, 0, 1, 0);
    faum->on_start(start, state);
}

FAUM_LIBRARY {
    faum->declare_model("misuse", "", sizeof(struct state), create);
    faum->declare_parameter("mistake", "text", NULL, "");
    faum->declare_port("in", FAUM_IN, "boolean", "");
    faum->declare_optional();
    faum->declare_port("out", FAUM_OUT, "std_logic_vector(4)", "");
    faum->declare_optional();
    faum->declare_port("bus", FAUM_INOUT, "isa_bus", "");
    faum->declare_optional();
}
