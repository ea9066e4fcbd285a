/* An abstract I2C controller: sets the port expander, and leaves a text in the EEPROM. */
#include <faum.h>

enum { START = 1, WRITE, READ, STOP, ACKNOWLEDGE = 0x80, DATA };
enum { EXPANDER = 0x20, EEPROM = 0x50 };

struct tester {
    faum_link *i2c;
    faum_signal *outputs;
};

static void put(faum_link *i2c, uint8_t kind, uint8_t byte) {
    uint8_t message[2] = {kind, byte}, answer = 0;
    faum->request(i2c, message, 2, &answer, 1);
    if (kind != STOP && answer != ACKNOWLEDGE) faum_failf("nobody acknowledged %#x", byte);
}

static uint8_t get(faum_link *i2c) {
    uint8_t message = READ, answer[2] = {DATA, 0xff};
    faum->request(i2c, &message, 1, answer, 2);
    return answer[1];
}

static void run(void *data) {
    struct tester *tester = data;
    uint64_t outputs = 0;
    put(tester->i2c, START, 2 * EXPANDER);
    put(tester->i2c, WRITE, 0xc5);
    put(tester->i2c, START, 2 * EXPANDER + 1);
    uint8_t read_back = get(tester->i2c);
    put(tester->i2c, STOP, 0);
    faum->get_bits(tester->outputs, &outputs);
    faum_printf("the expander drives %#x and reads back %#x\n", (unsigned)outputs, read_back);
    if (outputs != 0xc5 || read_back != 0xc5) faum_failf("the expander did not take %#x", 0xc5);

    put(tester->i2c, START, 2 * EEPROM);
    put(tester->i2c, WRITE, 0);
    for (const char *letter = "two wire"; *letter; letter++) put(tester->i2c, WRITE, (uint8_t)*letter);
    put(tester->i2c, STOP, 0);
}

static void create(void *data) {
    struct tester *tester = data;
    tester->i2c = faum->link("i2c");
    tester->outputs = faum->signal("outputs");
    faum->spawn(run, tester, 0);
}

FAUM_LIBRARY {
    faum->declare_model("tester", "Writes to an expander and an EEPROM.", sizeof(struct tester), create);
    faum->declare_port("i2c", FAUM_INOUT, "link(i2c)", "The bus.");
    faum->declare_port("outputs", FAUM_IN, "std_logic_vector(8)", "The expander's.");
}
