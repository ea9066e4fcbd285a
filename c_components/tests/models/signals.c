/* Answers each type of signal, and a link, with a function of its input. */
#include "check.h"

struct state {
    faum_signal *boolean, *integer, *analogue, *logic, *vector, *vector_in, *bits;
    faum_link *link;
    faum_counter *changes;
};

static void on_boolean(void *data, bool value) { faum->set_boolean(((struct state *)data)->boolean, value); }
static void on_integer(void *data, int64_t value) { faum->set_integer(((struct state *)data)->integer, value * 2); }
static void on_analogue(void *data, double value) { faum->set_analogue(((struct state *)data)->analogue, value / 4); }
static void on_logic(void *data, faum_logic value) { faum->set_logic(((struct state *)data)->logic, value); }

static void on_vector(void *data, const faum_logic *elements, size_t width) {
    struct state *state = data;
    faum_logic present[4], reversed[4] = {elements[3], elements[2], elements[1], elements[0]};
    faum->get_vector(state->vector_in, present, width);
    CHECK(present[0] == elements[0] && present[3] == elements[3]);
    faum->set_vector(state->vector, reversed, width);
}

static void on_change(void *data) {
    struct state *state = data;
    uint64_t bits;
    if (faum->get_bits(state->vector_in, &bits)) faum->set_bits(state->bits, bits + 1);
    else faum->fill_vector(state->bits, FAUM_W);
    faum->count(state->changes);
}

static void on_message(void *data, const uint8_t *message, size_t size) {
    uint8_t answer[2] = {(uint8_t)size, (uint8_t)(message[0] + 1)};
    faum->send(((struct state *)data)->link, answer, 2);
}

static void create(void *data) {
    struct state *state = data;
    state->boolean = faum->signal("boolean_out");
    state->integer = faum->signal("integer_out");
    state->analogue = faum->signal("analogue_out");
    state->logic = faum->signal("logic_out");
    state->vector = faum->signal("vector_out");
    state->vector_in = faum->signal("vector_in");
    state->bits = faum->new_signal("bits", "std_logic_vector(5)");
    state->link = faum->link("link");
    state->changes = faum->new_counter("changes");
    faum->on_boolean(faum->signal("boolean_in"), on_boolean, state);
    faum->on_integer(faum->signal("integer_in"), on_integer, state);
    faum->on_analogue(faum->signal("analogue_in"), on_analogue, state);
    faum->on_logic(faum->signal("logic_in"), on_logic, state);
    faum->on_vector(state->vector_in, on_vector, state);
    faum->on_change(state->vector_in, on_change, state);
    faum->on_message(state->link, on_message, state);
    CHECK(!faum->is_connected("boolean_in") && faum->is_connected("link"));
    CHECK(!faum->get_boolean(state->boolean) && !faum->get_integer(state->integer));
    CHECK(faum->get_analogue(state->analogue) == 0 && faum->get_logic(state->logic) == FAUM_Z);
}

static void ask(void *link) {
    uint8_t answer[1];
    size_t size = faum->request(link, "abc", 3, answer, sizeof answer);
    faum_printf("%d bytes, the first is %d\n", (int)size, answer[0]);
}

static void create_asker(void *data) {
    (void)data;
    faum->on_start(ask, faum->link("link"));
}

static void declare_pair(const char *in, const char *out, const char *type) {
    faum->declare_port(in, FAUM_IN, type, "");
    faum->declare_optional();
    faum->declare_port(out, FAUM_OUT, type, "");
    faum->declare_optional();
}

FAUM_LIBRARY {
    faum->declare_model("mirror", "", sizeof(struct state), create);
    declare_pair("boolean_in", "boolean_out", "boolean");
    declare_pair("integer_in", "integer_out", "integer");
    declare_pair("analogue_in", "analogue_out", "analogue");
    declare_pair("logic_in", "logic_out", "std_logic");
    declare_pair("vector_in", "vector_out", "std_logic_vector(4)");
    faum->declare_port("link", FAUM_INOUT, "link(test)", "");
    faum->declare_model("asker", "", 0, create_asker);
    faum->declare_port("link", FAUM_INOUT, "link(test)", "");
}
