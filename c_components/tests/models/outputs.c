/* Shows its parameters and random numbers through every kind of output, and whatever the user does to it. */
#include "check.h"

static void finish(void *file) {
    faum->append(file, "...def", 6);
    faum->overwrite(file, 0, "abc", 3);
    faum->statistic_integer("size", (int64_t)faum->file_size(file));
    faum->statistic_real("unit", faum->random_unit());
    faum->statistic_integer("die", (int64_t)faum->random_below(6));
    faum->statistic_text("name", faum->path());
}

static void typed(void *data, const uint8_t *bytes, size_t count) { (void)data, faum->terminal_show(bytes, count); }
static void look(void *pixel) { faum->screen_show(1, 1, pixel, "text\n"); }
static void key(void *pixel, uint8_t usage, bool pressed) { *(uint32_t *)pixel += pressed ? usage : 0; }
static void motion(void *pixel, int32_t x, int32_t y) { *(uint32_t *)pixel += (uint32_t)(x * y); }
static void buttons(void *pixel, int64_t pressed) { *(uint32_t *)pixel += (uint32_t)pressed; }

static void change_medium(void *data, const char *path) {
    (void)data;
    if (path) faum_failf("%s does not fit", path);
}

static void create(void *data) {
    CHECK(!faum->has_parameter("image") && (uintptr_t)data % 64 == 0 && !faum->new_door(typed, data));
    if (faum->parameter_integer("size") % 1024) faum->reject_parameter("size", "it is not whole KiB");
    faum_printf("%s %d %d %g %s %d\n", faum->path(), faum->parameter_boolean("flag"),
                (int)faum->parameter_integer("size"), faum->parameter_real("gain"), faum->parameter_text("mode"),
                (int)faum->ticks(faum->parameter_time("delay"), 1000));
    faum->on_finish(finish, faum->new_file(faum->path()));
    faum->provide_terminal(typed, data);
    faum->provide_screen(look, data);
    faum->provide_keyboard(key, data);
    faum->provide_pointer(true, motion, buttons, data);
    faum->provide_drive(change_medium, data);
}

FAUM_LIBRARY {
    faum->declare_model("outputs", "", sizeof(uint32_t), create);
    faum->declare_parameter("flag", "boolean", "true", "");
    faum->declare_parameter("size", "size", "4 KiB", "");
    faum->declare_range(0, 1 << 20);
    faum->declare_parameter("gain", "real", "0.5", "");
    faum->declare_parameter("mode", "fast|slow", "fast", "");
    faum->declare_parameter("delay", "time", "2 s", "");
    faum->declare_parameter("image", "path", NULL, "");
    faum->declare_optional();
}
