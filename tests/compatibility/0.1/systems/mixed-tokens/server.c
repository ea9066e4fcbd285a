/* A server for one token at a time, with a fixed delay. It passes each offer on as it came. */
#include <string.h>

#include "faum_token.h"

struct offer { uint8_t *bytes; size_t size; };

struct server {
    faum_link *input, *output;
    faum_time delay;
    struct offer waiting, held;
    bool owes_ready;
};

static void say(struct server *server, uint32_t kind, uint32_t serial) {
    faum_token_header header = {kind, serial};
    faum->send(server->input, &header, sizeof header);
}

static void pass_on(void *data) {
    struct server *server = data;
    faum->send(server->output, server->held.bytes, server->held.size);
}

static void admit(struct server *server) {
    if (server->held.bytes) return;
    if (server->waiting.bytes) {
        server->held = server->waiting;
        server->waiting.bytes = NULL;
        say(server, FAUM_TAKEN, ((faum_token_header *)server->held.bytes)->serial);
        faum->call_after(server->delay, pass_on, server);
    } else if (server->owes_ready) {
        server->owes_ready = false;
        say(server, FAUM_READY, 0);
    }
}

static void on_input(void *data, const uint8_t *bytes, size_t size) {
    struct server *server = data;
    free(server->waiting.bytes);
    server->waiting = (struct offer){bytes[0] == FAUM_OFFER ? memcpy(malloc(size), bytes, size) : NULL, size};
    server->owes_ready |= bytes[0] == FAUM_WITHDRAW;
    admit(server);
}

static void on_reply(void *data, const uint8_t *bytes, size_t size) {
    struct server *server = data;
    if (size < sizeof(faum_token_header) || bytes[0] != FAUM_TAKEN) return;
    free(server->held.bytes);
    server->held.bytes = NULL;
    admit(server);
}

static void create(void *data) {
    struct server *server = data;
    server->input = faum->link("input");
    server->output = faum->link("output");
    server->delay = faum->parameter_time("delay");
    faum->on_message(server->input, on_input, server);
    faum->on_message(server->output, on_reply, server);
}

FAUM_LIBRARY {
    faum->declare_model("server", "Delays each token.", sizeof(struct server), create);
    faum->declare_port("input", FAUM_INOUT, "link(token)", "Where tokens come from.");
    faum->declare_port("output", FAUM_INOUT, "link(token)", "Where they go.");
    faum->declare_parameter("delay", "time", NULL, "How long each takes.");
}
