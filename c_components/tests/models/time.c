/* Prints when its timers, delta cycles and processes run. */
#include "check.h"

struct state {
    faum_timer *moved, *cancelled;
    faum_delta *delta;
    faum_process *waiter;
};

static void say(void *text) { faum_printf("%llu %s\n", now_ns(), (const char *)text); }

static void descend(int depth) {
    volatile char frame[256] = {1};
    if (depth > 0) descend(depth - frame[0]);
    else faum->sleep(faum_ns(15));
    frame[1] = 0;
}

static void waiter(void *data) {
    (void)data;
    CHECK(!faum->suspend_until(faum_ns(5)));
    say("timed out");
    faum->suspend();
    say("resumed");
    faum->sleep_until(faum_seconds(86400 * 366));
    say("a year");
}

static void worker(void *data) {
    struct state *state = data;
    descend(100);
    faum->request_delta(state->delta);
    faum->request_delta(state->delta);
    faum->resume(state->waiter);
    faum->detach(state->waiter);
    faum->set_instruction_time(faum_ns(2));
    faum->sleep(faum_ns(1));
    uint64_t budget = faum->budget();
    faum_printf("budget %d\n", (int)budget);
    faum->consume(budget);
    say("consumed");
}

static void say_later(void *text) {
    faum->stall(faum_ns(2));
    say(text);
}

static void create(void *data) {
    struct state *state = data;
    faum_time deadline;
    state->moved = faum->new_timer(say, "moved");
    state->cancelled = faum->new_timer(say, "cancelled");
    state->delta = faum->new_delta(say, "delta");
    faum->arm_after(state->moved, faum_ns(1));
    faum->arm_at(state->moved, faum_ns(36));
    CHECK(faum->deadline(state->moved, &deadline) && deadline.low == 36000000);
    faum->arm_after(state->cancelled, faum_ns(2));
    faum->cancel(state->cancelled);
    CHECK(!faum->deadline(state->cancelled, NULL));
    for (int round = 0; round < 10000; round++) {
        faum_timer *timer = faum->new_timer(say, "freed");
        faum->arm_after(timer, faum_ns(3));
        faum->free_timer(timer);
    }
    faum->call_after(faum_ns(50), say_later, "stalled");
    faum->call_after(faum_ns(51), say, "held");
    faum->call_after(faum_ps(10000), say, "first");
    faum->call_after(faum_ns(10), say, "second");
    state->waiter = faum->spawn(waiter, state, 0);
    faum->spawn(worker, state, 100000);

    faum_time day = faum_seconds(86400), sum = faum_time_add(day, faum_ms(UINT64_C(86400000)));
    CHECK(day.high == 4 && faum->ticks(sum, 1) == 172800 && faum_time_in_seconds(day) == 86400);
    CHECK(faum->ticks(faum_time_subtract(sum, faum_fs(1)), 1) == 172799 && !faum_time_subtract(day, sum).low);
    CHECK(faum_time_less(day, sum) && !faum_time_less(day, day) && faum_seconds(UINT64_MAX).high >> 16);
    CHECK(faum->ticks(faum->tick_time(123456789, 1193182), 1193182) == 123456789);
}

FAUM_LIBRARY { faum->declare_model("time", "", sizeof(struct state), create); }
