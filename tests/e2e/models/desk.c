/* A shell that answers each line after 1 ms, a screen with two words, and input devices that print what they get. */
#include <faum.h>
#include <string.h>

enum { WIDTH = 128, HEIGHT = 64 };

struct shell { char line[64]; size_t length; };

static void show(const char *text) { faum->terminal_show(text, strlen(text)); }

static void prompt(void *data) { (void)data; show("ready> "); }

static void answer(void *data) {
    struct shell *shell = data;
    if (!strcmp(shell->line, "off\n")) {
        show("bye\n");
        faum->stop();
    }
    show("echo ");
    show(shell->line);
    memset(shell, 0, sizeof *shell);
}

static void typed(void *data, const uint8_t *bytes, size_t count) {
    struct shell *shell = data;
    for (size_t i = 0; i < count && shell->length < sizeof shell->line - 1; i++) {
        shell->line[shell->length++] = (char)bytes[i];
        if (bytes[i] == '\n') faum->call_after(faum_ms(1), answer, shell);
    }
}

static void create_shell(void *data) {
    faum->provide_terminal(typed, data);
    faum->call_after(faum_ms(5), prompt, data);
}

static void draw(uint32_t *pixels, int left, int top, const char *text) {
    for (; *text; text++, left += 8) {
        uint8_t code = (uint8_t)*text, rows[8] = {0, code, (uint8_t)~code, code, 0x18, 0x18, code, 0};
        for (int at = 0; at < 64; at++)
            pixels[(top + at / 8) * WIDTH + left + at % 8] = (rows[at / 8] << at % 8 & 0x80) ? 0xffff00 : 0x000080;
    }
}

static void look(void *data) {
    draw(data, 16, 16, "OK");
    draw(data, 61, 43, "Quit");
    faum->screen_show(WIDTH, HEIGHT, data, NULL);
}

static void create_monitor(void *data) { faum->provide_screen(look, data); }

static void key(void *data, uint8_t usage, bool pressed) { (void)data; faum_printf("%c%02x ", pressed ? '+' : '-', usage); }

static void create_keyboard(void *data) { faum->provide_keyboard(key, data); }

struct pointer { int32_t x, y; };

static int32_t clamp(int32_t value, int32_t size) { return value < 0 ? 0 : value < size ? value : size - 1; }

static void move_by(void *data, int32_t x, int32_t y) {
    struct pointer *pointer = data;
    *pointer = (struct pointer){clamp(pointer->x + x, WIDTH), clamp(pointer->y + y, HEIGHT)};
}

static void move_to(void *data, int32_t x, int32_t y) {
    *(struct pointer *)data = (struct pointer){x * WIDTH / 32768, y * HEIGHT / 32768};
}

static void buttons(void *data, int64_t pressed) {
    struct pointer *pointer = data;
    if (pressed) faum_printf("%s %d at %d,%d\n", faum->path(), (int)pressed, pointer->x, pointer->y);
}

static void create_mouse(void *data) {
    *(struct pointer *)data = (struct pointer){100, 9};
    faum->provide_pointer(false, move_by, buttons, data);
}

static void create_tablet(void *data) { faum->provide_pointer(true, move_to, buttons, data); }

FAUM_LIBRARY {
    faum->declare_model("shell", "", sizeof(struct shell), create_shell);
    faum->declare_model("monitor", "", WIDTH * HEIGHT * sizeof(uint32_t), create_monitor);
    faum->declare_model("keyboard", "", 1, create_keyboard);
    faum->declare_model("mouse", "", sizeof(struct pointer), create_mouse);
    faum->declare_model("tablet", "", sizeof(struct pointer), create_tablet);
}
