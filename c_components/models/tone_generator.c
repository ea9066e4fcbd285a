/* A square wave at the pitch of a MIDI note.
 *
 *   note (8 bits) --> tone_generator --> tone
 */
#include <faum.h>

/* The pitches of notes 120 to 131 in equal temperament, in millihertz. Each octave below halves them. */
static const uint32_t TOP_OCTAVE[12] = {8372018,  8869844,  9397273,  9956063,  10548082, 11175303,
                                        11839822, 12543854, 13289750, 14080000, 14917240, 15804266};

struct tone_generator {
    faum_signal *note, *tone;
    faum_timer *edge;
    faum_delta *retune;
    uint64_t playing;
    faum_time half_period;
    bool high;
};

static void toggle(void *data) {
    struct tone_generator *generator = data;
    generator->high = !generator->high;
    faum->set_logic(generator->tone, generator->high ? FAUM_1 : FAUM_0);
    faum->arm_after(generator->edge, generator->half_period);
}

static void retune(void *data) {
    struct tone_generator *generator = data;
    uint64_t note;
    faum->get_bits(generator->note, &note);
    if (note > 127) note = 0;
    if (note == generator->playing) return;
    generator->playing = note;
    generator->high = false;
    if (note == 0) {
        faum->cancel(generator->edge);
        faum->set_logic(generator->tone, FAUM_0);
        return;
    }
    generator->half_period = faum->tick_time((uint64_t)500 << (10 - note / 12), TOP_OCTAVE[note % 12]);
    toggle(generator);
}

/* Waiting for a delta cycle hides the values that the note passes through in zero time. */
static void note_changed(void *data) {
    struct tone_generator *generator = data;
    faum->request_delta(generator->retune);
}

static void create(void *data) {
    struct tone_generator *generator = data;
    generator->note = faum->signal("note");
    generator->tone = faum->signal("tone");
    generator->edge = faum->new_timer(toggle, generator);
    generator->retune = faum->new_delta(retune, generator);
    faum->set_logic(generator->tone, FAUM_0);
    faum->on_change(generator->note, note_changed, generator);
}

FAUM_LIBRARY {
    faum->declare_model("tone_generator", "Plays a MIDI note as a square wave.", sizeof(struct tone_generator), create);
    faum->declare_port("note", FAUM_IN, "std_logic_vector(8)", "1 to 127, where 69 is 440 Hz. Others are silence.");
    faum->declare_port("tone", FAUM_OUT, "std_logic", "The wave; '0' in silence.");
}
