/* The analogue end of a sound card: amplifies a square wave, and records it as 16-bit mono PCM in a WAV file.
 *
 *   tone ------------> volume --> average over --> coupling --> sound.wav
 *   volume (8 bits) ---^          each sample      capacitor
 *
 * Samples are worked out when an input changes, so silence costs nothing until it ends. All arithmetic is on integers.
 */
#include <faum.h>
#include <string.h>

enum {
    HEADER_SIZE = 44,
    STEPS = 65536,     /* the parts into which a sample's time is divided */
    GAIN = 96,         /* at full volume a step is 255 * 96, which leaves room below 32767 */
    COUPLING_HZ = 100, /* the inverse of the capacitor's time constant: it passes what is above 16 Hz */
    BUFFERED = 4096
};

/* The size fields of a WAV file have 32 bits. */
static const uint64_t MAX_SAMPLES = (UINT32_MAX - HEADER_SIZE) / 2;

struct dac {
    faum_signal *tone, *volume;
    faum_file *file;
    uint32_t rate;
    int64_t level;   /* the amplifier's output since `step` */
    uint64_t step;   /* the time up to which that output has been summed */
    int64_t sum;     /* over the sample that `step` is in */
    int64_t charge;  /* of the capacitor, in the unit of `sum` */
    uint64_t samples;
    size_t buffered;
    uint8_t buffer[2 * BUFFERED];
};

static void put(uint8_t *place, uint32_t value, int size) {
    for (int byte = 0; byte < size; byte++) place[byte] = (uint8_t)(value >> 8 * byte);
}

/* Appends the buffered samples and corrects the header, so that the file is always whole. */
static void flush(struct dac *dac) {
    uint8_t header[HEADER_SIZE];
    uint32_t size = (uint32_t)(2 * dac->samples);
    memcpy(header, "RIFF....WAVEfmt ....................data....", HEADER_SIZE);
    put(header + 4, HEADER_SIZE - 8 + size, 4);
    put(header + 16, 16, 4);            /* the size of the format */
    put(header + 20, 1, 2);             /* PCM */
    put(header + 22, 1, 2);             /* channels */
    put(header + 24, dac->rate, 4);
    put(header + 28, 2 * dac->rate, 4); /* bytes a second */
    put(header + 32, 2, 2);             /* bytes a sample */
    put(header + 34, 16, 2);            /* bits a sample */
    put(header + 40, size, 4);
    faum->overwrite(dac->file, 0, header, HEADER_SIZE);
    faum->append(dac->file, dac->buffer, 2 * dac->buffered);
    dac->buffered = 0;
}

static void end_sample(struct dac *dac) {
    int64_t across = dac->sum - dac->charge;
    dac->charge += across * COUPLING_HZ / dac->rate;
    dac->sum = 0;
    put(dac->buffer + 2 * dac->buffered++, (uint32_t)(across / STEPS), 2);
    dac->samples++;
    if (dac->buffered == BUFFERED) flush(dac);
}

static void catch_up(struct dac *dac) {
    uint64_t now = faum->ticks(faum->now(), (uint64_t)dac->rate * STEPS);
    while (dac->step < now && dac->samples < MAX_SAMPLES) {
        uint64_t end = (dac->samples + 1) * STEPS, until = now < end ? now : end;
        dac->sum += dac->level * (int64_t)(until - dac->step);
        dac->step = until;
        if (until == end) end_sample(dac);
    }
}

static void input_changed(void *data) {
    struct dac *dac = data;
    faum_logic tone = faum->get_logic(dac->tone);
    uint64_t volume;
    faum->get_bits(dac->volume, &volume);
    int64_t level = tone == FAUM_1 || tone == FAUM_H ? GAIN * (int64_t)volume : 0;
    if (level == dac->level) return;
    catch_up(dac);
    dac->level = level;
}

static void finish(void *data) {
    struct dac *dac = data;
    catch_up(dac);
    flush(dac);
    if (dac->samples == MAX_SAMPLES) faum->log(FAUM_WARNING, "the recording ends early, at the 4 GiB of a WAV file");
    faum->statistic_integer("samples", (int64_t)dac->samples);
}

static void create(void *data) {
    struct dac *dac = data;
    dac->tone = faum->signal("tone");
    dac->volume = faum->signal("volume");
    dac->rate = (uint32_t)faum->parameter_integer("rate");
    dac->file = faum->new_file(faum->parameter_text("output"));
    flush(dac);
    faum->on_change(dac->tone, input_changed, dac);
    faum->on_change(dac->volume, input_changed, dac);
    faum->on_finish(finish, dac);
}

FAUM_LIBRARY {
    faum->declare_model("dac", "Amplifies a square wave, and records it in a WAV file.", sizeof(struct dac), create);
    faum->declare_port("tone", FAUM_IN, "std_logic", "The wave.");
    faum->declare_port("volume", FAUM_IN, "std_logic_vector(8)", "From 0, silence, to 255.");
    faum->declare_parameter("output", "text", "sound.wav", "Its name in the output folder.");
    faum->declare_parameter("rate", "frequency", "48 kHz", "Samples a second.");
    faum->declare_range(1000, 384000);
}
