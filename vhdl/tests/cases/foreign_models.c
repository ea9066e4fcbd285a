/* A model with a port of each kind, for the cases that instantiate foreign entities. */
#include <faum.h>

struct echo {
    faum_signal *level, *wire, *count, *next, *voltage, *half, *flag, *inverse, *word, *copy;
    int64_t step;
};

static void update(void *data) {
    struct echo *echo = data;
    faum_logic elements[4];
    faum->set_logic(echo->wire, faum->get_logic(echo->level));
    faum->set_integer(echo->next, faum->get_integer(echo->count) + echo->step);
    faum->set_analogue(echo->half, faum->get_analogue(echo->voltage) / 2);
    faum->set_boolean(echo->inverse, !faum->get_boolean(echo->flag));
    faum->get_vector(echo->word, elements, 4);
    faum->set_vector(echo->copy, elements, 4);
}

static faum_signal *watched(struct echo *echo, const char *port) {
    faum->on_change(faum->signal(port), update, echo);
    return faum->signal(port);
}

static void create(void *data) {
    struct echo *echo = data;
    echo->step = faum->parameter_integer("step");
    echo->level = watched(echo, "level");
    echo->count = watched(echo, "count");
    echo->voltage = watched(echo, "voltage");
    echo->flag = watched(echo, "flag");
    echo->word = watched(echo, "word");
    echo->wire = faum->signal("wire");
    echo->next = faum->signal("next");
    echo->half = faum->signal("half");
    echo->inverse = faum->signal("inverse");
    echo->copy = faum->signal("copy");
    faum->on_start(update, echo);
}

static void port(const char *name, uint32_t direction, const char *type, const char *doc) {
    faum->declare_port(name, direction, type, doc);
    faum->declare_optional();
}

FAUM_LIBRARY {
    faum->declare_model("echo", "Answers each input at once.", sizeof(struct echo), create);
    faum->declare_parameter("step", "integer", "1", "What is added to the count.");
    port("level", FAUM_IN, "std_logic", "What to drive the wire with.");
    port("wire", FAUM_INOUT, "std_logic", "A shared wire.");
    port("count", FAUM_IN, "integer", "A number.");
    port("next", FAUM_OUT, "integer", "The count plus the step.");
    port("voltage", FAUM_IN, "analogue", "A real.");
    port("half", FAUM_OUT, "analogue", "Half of it.");
    port("flag", FAUM_IN, "boolean", "A level.");
    port("inverse", FAUM_OUT, "boolean", "Its opposite.");
    port("word", FAUM_IN, "std_logic_vector(4)", "A vector.");
    port("copy", FAUM_OUT, "std_logic_vector(4)", "The same.");
}
