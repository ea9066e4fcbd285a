/* faum.h: device models for faum in C99 or C++.                          SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A complete model. Writing n to its I/O port raises its interrupt n microseconds later:
 *
 *     #include <faum.h>
 *
 *     struct alarm { faum_signal *irq; faum_timer *timer; };
 *
 *     static void ring(void *data) {
 *         struct alarm *alarm = data;
 *         faum->set_boolean(alarm->irq, true);
 *     }
 *
 *     static void on_write(void *data, faum_access *access, uint64_t value) {
 *         struct alarm *alarm = data;
 *         faum->set_boolean(alarm->irq, false);
 *         faum->arm_after(alarm->timer, faum_us(value));
 *     }
 *
 *     static void create(void *data) {
 *         struct alarm *alarm = data;
 *         faum_target target = {.write = on_write};
 *         faum_window window = {.space = FAUM_IO, .base = faum->parameter_integer("base"), .size = 1};
 *         faum->set_windows(faum->new_decoder(faum->bus("bus"), &target, alarm), &window, 1);
 *         alarm->irq = faum->signal("irq");
 *         alarm->timer = faum->new_timer(ring, alarm);
 *     }
 *
 *     FAUM_LIBRARY {
 *         faum->declare_model("alarm", "A one-shot timer.", sizeof(struct alarm), create);
 *         faum->declare_port("bus", FAUM_INOUT, "isa_bus", "Where its port is.");
 *         faum->declare_port("irq", FAUM_OUT, "boolean", "True from the alarm to the next write.");
 *         faum->declare_parameter("base", "integer", "0x300", "Its I/O port.");
 *     }
 *
 * A system file names it as c = "alarm.c", or built with `cc -shared -fPIC` as library = "alarm.so".
 * `faum header` prints this file.
 *
 * WHEN A CALL IS ALLOWED
 *   [declare]  only in FAUM_LIBRARY, where no other call is.
 *   [create]   only in a model's create function.
 *   [run]      only once the simulation has started: in callbacks and processes.
 *   [process]  only in a process, at any depth of calls.
 *   The others are allowed in create, in callbacks and in processes. A call acts for the instance whose code is
 *   running, on the thread that runs it. A call at the wrong time, with a wrong handle, name or type ends the run
 *   with an error that names the instance; that call returns zero.
 *
 * WHO OWNS WHAT
 *   Handles and the instance's state belong to faum and last as long as the instance. A handle is not an address,
 *   and is good only in the instance that got it, so keep handles in the state: all instances share global variables.
 *   faum copies the strings, buffers and structures that it is given. Those that it gives to a callback last until
 *   the callback returns. `data` is the model's own, and is only passed back.
 *
 * ORDER
 *   Timers and processes run in the order of their times, and at equal times in the order they were scheduled.
 *   Setting a signal, sending a message and starting a bus cycle take no time and call the other side at once.
 *   An instance is never entered twice: while its code runs, its signal, link and timer callbacks are held until it
 *   returns or blocks, and it claims no bus cycle, so DMA into its own registers ends in a master abort.
 *   Neither a C++ exception nor longjmp may leave a callback.
 *
 * DETERMINISM
 *   A run repeats bit for bit if the model keeps the host's clock, addresses, rand() and maths library out of its state.
 *
 * COMPATIBILITY
 *   A library built with this header loads in every later release. Only faum_host and faum_access grow, at their ends.
 */
#ifndef FAUM_H_INCLUDED
#define FAUM_H_INCLUDED

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FAUM_ABI_VERSION 1

typedef struct faum_signal faum_signal;
typedef struct faum_link faum_link;
typedef struct faum_bus faum_bus;
typedef struct faum_decoder faum_decoder;
typedef struct faum_pci faum_pci;
typedef struct faum_memory faum_memory;
typedef struct faum_timer faum_timer;
typedef struct faum_delta faum_delta;
typedef struct faum_process faum_process;
typedef struct faum_file faum_file;
typedef struct faum_counter faum_counter;
typedef struct faum_door faum_door;

/* A point or span of simulated time: high * 2^64 + low femtoseconds. See faum_ns() and its kin below.
 * Times from about 38 years on mean never. */
typedef struct faum_time {
    uint64_t low, high;
} faum_time;

/* A std_logic value. */
typedef uint8_t faum_logic;
enum { FAUM_U, FAUM_X, FAUM_0, FAUM_1, FAUM_Z, FAUM_W, FAUM_L, FAUM_H, FAUM_DONT_CARE };

/* Port directions. Buses and links are FAUM_INOUT. */
enum { FAUM_IN, FAUM_OUT, FAUM_INOUT };

/* Log levels. Errors and warnings are shown by default. */
enum { FAUM_ERROR = 1, FAUM_WARNING, FAUM_INFO, FAUM_DEBUG, FAUM_TRACE };

/* Address spaces. */
enum {
    FAUM_IO,
    FAUM_MEMORY,
    FAUM_CONFIG,                /* PCI: the address is bus << 16 | slot << 11 | function << 8 | register */
    FAUM_INTERRUPT_ACKNOWLEDGE, /* a read of one byte at address 0 that fetches a vector */
    FAUM_DMA                    /* ISA: the address is twice the channel, plus 16 at the terminal count */
};

/* How a bus cycle ended. */
enum {
    FAUM_OK,
    FAUM_MASTER_ABORT, /* nobody claimed it; from a target, this passes the cycle on to the next */
    FAUM_TARGET_ABORT  /* a target claimed it and refused it */
};

/* The shared wires of a bus. Each is true while any component sets it. */
enum { FAUM_RESET, FAUM_INTERRUPT, FAUM_DMA_REQUEST };

/* Flags of a window. */
enum {
    FAUM_READS_ONLY = 1,
    FAUM_WRITES_ONLY = 2,
    FAUM_PROBE = 4,      /* asked after ordinary windows; a cycle it passed on is not offered until decoding_changed */
    FAUM_SUBTRACTIVE = 8 /* gets only the cycles that nobody else claims */
};

/* The index of a PCI function's expansion ROM, after base address registers 0 to 5. */
enum { FAUM_PCI_ROM = 6 };

/* A bus cycle as its target sees it. Data is little-endian. */
typedef struct faum_access {
    uint64_t address;
    uint64_t offset; /* the address less the start of the window */
    uint32_t space;
    uint32_t size;   /* 1 to 8 bytes, all inside the window, and not always aligned */
    uint32_t tag;    /* the window's tag, or the index of the base address register */
    uint32_t result; /* FAUM_OK, unless the target stores an abort here */
} faum_access;

typedef void (*faum_callback)(void *data);
typedef void (*faum_boolean_callback)(void *data, bool value);
typedef void (*faum_integer_callback)(void *data, int64_t value);
typedef void (*faum_analogue_callback)(void *data, double value);
typedef void (*faum_logic_callback)(void *data, faum_logic value);
typedef void (*faum_bytes_callback)(void *data, const uint8_t *bytes, size_t count);
typedef void (*faum_text_callback)(void *data, const char *text);
typedef void (*faum_key_callback)(void *data, uint8_t usage, bool pressed);
typedef void (*faum_motion_callback)(void *data, int32_t x, int32_t y);
typedef uint64_t (*faum_read_callback)(void *data, faum_access *access);
typedef void (*faum_write_callback)(void *data, faum_access *access, uint64_t value);

/* How a model answers bus cycles. Where a function is NULL, such cycles are passed on. */
typedef struct faum_target {
    faum_read_callback read;
    faum_write_callback write;
    faum_read_callback peek; /* for debuggers: what a read would give, with no side effects */
} faum_target;

/* A range of addresses that a model decodes. Zero is the default of every field. */
typedef struct faum_window {
    uint32_t space;
    uint64_t base;
    uint64_t size;       /* UINT64_MAX reaches the end of the space */
    uint32_t tag;        /* comes back in faum_access */
    uint32_t flags;
    uint32_t max_size;   /* wider cycles are split, the low half first; 0 means 8 */
    faum_memory *memory; /* if set, the window shows this memory from `start` on, and calls no target */
    faum_bus *bridge;    /* if set, the window leads to this bus at address `start`, and calls no target */
    uint64_t start;
} faum_window;

/* The read-only fields of a PCI configuration header. */
typedef struct faum_pci_identity {
    uint16_t vendor, device;
    uint32_t class_code; /* class, subclass and programming interface, such as 0x040100 */
    uint16_t subsystem_vendor, subsystem;
    uint8_t revision;
    uint8_t interrupt_pin; /* 0 for none, 1 for INTA# up to 4 for INTD# */
    bool multifunction;
} faum_pci_identity;

/* All that a model can call, as faum->NAME(...). */
typedef struct faum_host {
    uint32_t size; /* of this table in the running program */
    uint32_t version;

    /* ---- Declarations: all [declare]. Each adds to the model that was declared last. ---- */

    /* For each instance, faum calls `create` with `state_size` zeroed bytes, aligned to 64. */
    void (*declare_model)(const char *name, const char *doc, size_t state_size, faum_callback create);
    /* `type` is "boolean", "integer", "analogue", "std_logic", "std_logic_vector(WIDTH)", "link(PROTOCOL)",
     * "host_bus", "memory_bus", "pci_bus" or "isa_bus". */
    void (*declare_port)(const char *name, uint32_t direction, const char *type, const char *doc);
    /* `type` is "boolean", "integer", "real", "text", "path", "time", "size", "frequency", or choices as "a|b|c".
     * `initial` is the default as a user would type it, such as "33 MHz", or NULL for a required parameter. */
    void (*declare_parameter)(const char *name, const char *type, const char *initial, const char *doc);
    /* A kind of fault that an experiment can inject. See on_fault. */
    void (*declare_fault)(const char *name, const char *doc);
    /* Like declare_parameter, for the fault that was declared last. */
    void (*declare_fault_parameter)(const char *name, const char *type, const char *initial, const char *doc);
    /* Lets the port or parameter that was just declared stay open or unset. */
    void (*declare_optional)(void);
    /* Bounds the integer, size or frequency parameter that was just declared. */
    void (*declare_range)(int64_t least, int64_t greatest);

    /* ---- The instance. Strings that faum returns last as long as it does. ---- */

    /* Such as "pc.ram". */
    const char *(*path)(void);
    /* False for an optional parameter that is not set. In a fault's callback, this and the five that follow find
     * the fault's parameters before the instance's. */
    bool (*has_parameter)(const char *name);
    bool (*parameter_boolean)(const char *name);
    /* Also a size in bytes, and a frequency in hertz. */
    int64_t (*parameter_integer)(const char *name);
    double (*parameter_real)(const char *name);
    /* Also a choice, and a path, ready to be opened. */
    const char *(*parameter_text)(const char *name);
    faum_time (*parameter_time)(const char *name);
    /* [create] Refuses the system file, with an error that points at the parameter. */
    void (*reject_parameter)(const char *name, const char *cause);
    /* [create] False for an optional port that is open. It then has a signal of its own. */
    bool (*is_connected)(const char *port);
    /* [create] Calls back at time zero, when the whole system is built. */
    void (*on_start)(faum_callback callback, void *data);
    /* [create] Calls back when the run has ended, also by Ctrl-C, to finish files and give statistics. */
    void (*on_finish)(faum_callback callback, void *data);
    /* [create] Calls back before the state is freed, to free the model's own memory. That callback must not call
     * faum, and may never come if the program exits. */
    void (*on_destroy)(faum_callback callback, void *data);
    /* [create] Implements a declared fault. The callback gets true at its start and false at its end. */
    void (*on_fault)(const char *fault, faum_boolean_callback callback, void *data);
    /* Ends the run as a failed experiment, once the running code returns or blocks. In create or in a fault's
     * callback, it refuses the input instead. */
    void (*fail)(const char *message);
    /* [run] Ends the run as a success, once the running code returns or blocks. */
    void (*stop)(void);
    /* Whether the run is ending. A loop that may take long should look. */
    bool (*is_stopping)(void);

    /* ---- Signals ----
     * Before any driver is set they are false, 0 or all FAUM_Z. With several drivers a boolean is true if any is,
     * and std_logic is resolved as in IEEE 1164. get_ gives the resolved value; set_ sets this handle's driver. */

    /* [create] A port's signal. For an output, each call adds a driver. */
    faum_signal *(*signal)(const char *port);
    /* [create] A signal inside the instance, which shows in waveforms. `type` is as for a port. */
    faum_signal *(*new_signal)(const char *name, const char *type);
    bool (*get_boolean)(faum_signal *signal);
    void (*set_boolean)(faum_signal *signal, bool value);
    int64_t (*get_integer)(faum_signal *signal);
    void (*set_integer)(faum_signal *signal, int64_t value);
    double (*get_analogue)(faum_signal *signal);
    void (*set_analogue)(faum_signal *signal, double value);
    faum_logic (*get_logic)(faum_signal *signal);
    void (*set_logic)(faum_signal *signal, faum_logic value);
    /* Element 0 is the leftmost. `width` must be the vector's. */
    void (*get_vector)(faum_signal *signal, faum_logic *elements, size_t width);
    void (*set_vector)(faum_signal *signal, const faum_logic *elements, size_t width);
    /* A vector's rightmost 64 elements as a number. Returns false and stores 0 unless all are 0, 1, L or H. */
    bool (*get_bits)(faum_signal *signal, uint64_t *bits);
    void (*set_bits)(faum_signal *signal, uint64_t bits);
    /* Drives every element of a vector with one value, such as FAUM_Z. */
    void (*fill_vector)(faum_signal *signal, faum_logic value);
    /* Calls back after each change of a signal of any type, and once at first if a driver has already changed it. */
    void (*on_change)(faum_signal *signal, faum_callback callback, void *data);
    /* The same with the value of that change, which a later one may have replaced while the callback was held. */
    void (*on_boolean)(faum_signal *signal, faum_boolean_callback callback, void *data);
    void (*on_integer)(faum_signal *signal, faum_integer_callback callback, void *data);
    void (*on_analogue)(faum_signal *signal, faum_analogue_callback callback, void *data);
    void (*on_logic)(faum_signal *signal, faum_logic_callback callback, void *data);
    void (*on_vector)(faum_signal *signal, faum_bytes_callback callback, void *data);

    /* ---- Links: cables on which every other end receives a whole message at once. ---- */

    /* [create] */
    faum_link *(*link)(const char *port);
    void (*on_message)(faum_link *link, faum_bytes_callback callback, void *data);
    /* [run] */
    void (*send)(faum_link *link, const void *message, size_t size);
    /* [run] Sends, and stores up to `capacity` bytes of the first message that comes back at once, as an I2C
     * target's answer does. Returns the size of that message, or 0 if none came. */
    size_t (*request)(faum_link *link, const void *message, size_t size, void *answer, size_t capacity);

    /* ---- Time ---- */

    faum_time (*now)(void);
    /* How many whole periods of a clock fit in a time. ticks(time, 1000000000) gives nanoseconds. */
    uint64_t (*ticks)(faum_time time, uint64_t hertz);
    /* When a clock that started at zero has done this many periods. Unlike a sum of periods, it does not drift. */
    faum_time (*tick_time)(uint64_t ticks, uint64_t hertz);
    /* Calls back once, after a delay. Use a timer for what may be cancelled. */
    void (*call_after)(faum_time delay, faum_callback callback, void *data);
    /* A timer, not yet armed. It fires once each time it is armed; arming it again moves it. */
    faum_timer *(*new_timer)(faum_callback callback, void *data);
    void (*arm_after)(faum_timer *timer, faum_time delay);
    /* A time in the past means now. */
    void (*arm_at)(faum_timer *timer, faum_time time);
    void (*cancel)(faum_timer *timer);
    /* Whether the timer is armed, and if `time` is not NULL, for when. */
    bool (*deadline)(faum_timer *timer, faum_time *time);
    /* Cancels the timer and ends its handle. Only a model that keeps making timers needs this. */
    void (*free_timer)(faum_timer *timer);
    /* A delta cycle. It runs once however often it was requested, after the timers of the present time and before
     * the clock moves. A clocked model samples its inputs at the edge and sets its outputs in a delta cycle. */
    faum_delta *(*new_delta)(faum_callback callback, void *data);
    void (*request_delta)(faum_delta *delta);
    /* [run] Runs the delta cycles of other components, such as a VHDL design's, until they are at rest. */
    void (*settle)(void);
    /* [run] Lets time pass inside a callback, as for the wait states of a bus cycle. Other components go on, but
     * this instance and its caller stay busy, and processors stand still. */
    void (*stall)(faum_time delay);

    /* ---- Processes: functions that block. The instance's callbacks run only while they do. ---- */

    /* Starts a process at the present time, after the running callback. A `stack_size` of 0 gives 2 MiB, of which
     * only the part in use costs memory. A process that is blocked at the end of the run never returns. */
    faum_process *(*spawn)(faum_callback body, void *data, size_t stack_size);
    /* [process] Blocks. `resume` does not cut this short. */
    void (*sleep)(faum_time delay);
    void (*sleep_until)(faum_time time);
    /* [process] Blocks until `resume`. Wait in a loop that tests the condition. */
    void (*suspend)(void);
    /* [process] Blocks until `resume`, and returns true, or until the deadline. */
    bool (*suspend_until)(faum_time deadline);
    /* Continues a process after the running callback. If it is not suspended, its next suspension ends at once. */
    void (*resume)(faum_process *process);
    /* Ends the handle, and lets the process run on. Only a model that keeps spawning needs this. */
    void (*detach)(faum_process *process);
    /* [process] For processors: sets how long one instruction takes. It is 1 ns at first. */
    void (*set_instruction_time)(faum_time time);
    /* [process] How many instructions may start before anything else is due; it can be 0. Ask again after each
     * bus cycle. */
    uint64_t (*budget)(void);
    /* [process] Accounts for instructions that have run, and returns when the clock shows the time after them.
     * Call it before each bus cycle and when the budget is used up. */
    void (*consume)(uint64_t instructions);

    /* ---- Buses ---- */

    /* [create] */
    faum_bus *(*bus)(const char *port);
    /* [create] A shared wire, as a boolean signal with a driver. `number` is the IRQ or DMA channel; 0 for reset. */
    faum_signal *(*line)(faum_bus *bus, uint32_t kind, uint8_t number);
    /* A set of windows, empty at first. `target` may be NULL if all will lead to memories or bridges. */
    faum_decoder *(*new_decoder)(faum_bus *bus, const faum_target *target, void *data);
    /* Replaces the windows. Earlier ones win where they overlap. */
    void (*set_windows)(faum_decoder *decoder, const faum_window *windows, size_t count);
    /* Says that the target behind a FAUM_PROBE window may now claim other cycles. */
    void (*decoding_changed)(faum_decoder *decoder);
    /* [run] A cycle of 1 to 8 bytes. Returns FAUM_OK or an abort, after which a read has stored all ones. */
    uint32_t (*read)(faum_bus *bus, uint32_t space, uint64_t address, uint32_t size, uint64_t *value);
    uint32_t (*write)(faum_bus *bus, uint32_t space, uint64_t address, uint32_t size, uint64_t value);
    /* [run] DMA in memory space. It stops at the first abort; bytes not read are all ones. */
    uint32_t (*read_block)(faum_bus *bus, uint64_t address, void *bytes, size_t count);
    uint32_t (*write_block)(faum_bus *bus, uint64_t address, const void *bytes, size_t count);
    /* [run] Reads a byte with no side effects, if its target allows that. */
    bool (*peek)(faum_bus *bus, uint32_t space, uint64_t address, uint8_t *byte);
    /* [run] A pointer for reading `*count` bytes from `address` on, at most to the end of the page; NULL if no plain
     * memory is there. It is good until the callback of on_revoke. */
    const uint8_t *(*direct)(faum_bus *bus, uint64_t address, size_t *count);
    /* This callback alone is never held. It must do nothing but forget the pointers. */
    void (*on_revoke)(faum_bus *bus, faum_callback callback, void *data);

    /* ---- PCI functions ---- */

    /* [create] A configuration header. faum answers its cycles, maps its base address registers as software sets
     * them, and restores it at a bus reset. `target` gets the cycles to those registers' ranges. */
    faum_pci *(*new_pci)(faum_bus *bus, uint32_t slot, uint32_t function, const faum_pci_identity *identity,
                         const faum_target *target, void *data);
    /* [create] Makes register `index`, 0 to 5, a range of FAUM_IO or FAUM_MEMORY. Sizes round up to a power of two. */
    void (*pci_add_bar)(faum_pci *pci, uint32_t index, uint32_t space, uint32_t size);
    /* [create] Makes register `index` show a memory, or with FAUM_PCI_ROM makes that the expansion ROM. */
    void (*pci_add_memory)(faum_pci *pci, uint32_t index, faum_memory *memory);
    /* [create] Gives 1 to 4 configuration bytes their value after reset, and the bits that software can change. */
    void (*pci_define)(faum_pci *pci, uint32_t offset, uint32_t size, uint32_t value, uint32_t writable);
    /* Reads and changes 1 to 4 configuration bytes. Start cycles only while bit 2 at offset 4 allows it. */
    uint32_t (*pci_get)(faum_pci *pci, uint32_t offset, uint32_t size);
    void (*pci_set)(faum_pci *pci, uint32_t offset, uint32_t size, uint32_t value);
    void (*pci_set_interrupt)(faum_pci *pci, bool asserted);
    /* Calls back after software has written to the header. */
    void (*pci_on_config_write)(faum_pci *pci, faum_write_callback callback, void *data);

    /* ---- Memories: zeroed bytes that cost host memory only where they are written. ----
     * Accesses past the end do nothing, and read as zeros. Bits are numbered 8 * offset + bit. */

    /* [create] */
    faum_memory *(*new_memory)(uint64_t size);
    void (*memory_read)(faum_memory *memory, uint64_t offset, void *bytes, size_t count);
    void (*memory_write)(faum_memory *memory, uint64_t offset, const void *bytes, size_t count);
    void (*memory_flip)(faum_memory *memory, uint64_t bit);
    /* Starts or ends a fault that holds a bit at a level. */
    void (*memory_stick)(faum_memory *memory, uint64_t bit, bool level, bool active);
    /* Starts or ends a fault by which a write that changes one bit inverts another. */
    void (*memory_couple)(faum_memory *memory, uint64_t aggressor, uint64_t victim, bool active);
    /* Adds the contents to the digest of the run. */
    void (*memory_digest)(faum_memory *memory);

    /* ---- Random numbers: a stream that depends only on the seed and the instance's path. ---- */

    uint64_t (*random_bits)(void);
    /* Uniform from 0 to bound - 1. */
    uint64_t (*random_below)(uint64_t bound);
    /* Uniform in [0, 1). */
    double (*random_unit)(void);

    /* ---- Output. What is printed or written goes into the digest of the run; the log does not. ---- */

    /* To standard error, with the path and the simulated time. See also faum_logf. */
    void (*log)(uint32_t level, const char *message);
    /* To standard output. See also faum_printf. */
    void (*print)(const void *bytes, size_t count);
    /* A buffered file in the output folder. */
    faum_file *(*new_file)(const char *name);
    void (*append)(faum_file *file, const void *bytes, size_t count);
    /* Overwrites from `offset` on, which is at most the size, as for a header that holds the length. */
    void (*overwrite)(faum_file *file, uint64_t offset, const void *bytes, size_t count);
    uint64_t (*file_size)(faum_file *file);
    void (*digest)(const void *bytes, size_t count);
    /* Puts a value into report.json as components.PATH.key. */
    void (*statistic_integer)(const char *key, int64_t value);
    void (*statistic_real)(const char *key, double value);
    void (*statistic_text)(const char *key, const char *value);
    /* [create] The integer signal PATH.name, which counts events at which an experiment may start a fault. */
    faum_counter *(*new_counter)(const char *name);
    void (*count)(faum_counter *counter);

    /* ---- The outside world, and the user, real or scripted. ---- */

    /* [create] A door for input from outside the simulation. NULL in a deterministic run, which takes none;
     * make it all the same, since a replay brings the recorded input through it. */
    faum_door *(*new_door)(faum_bytes_callback callback, void *data);
    /* On any thread: passes bytes to the door's callback, at the simulated time at which they arrive. */
    void (*door_send)(faum_door *door, const void *bytes, size_t count);
    /* [create] Makes the instance a terminal for `expect` and `type`. The callback gets what is typed. */
    void (*provide_terminal)(faum_bytes_callback typed, void *data);
    void (*terminal_show)(const void *bytes, size_t count);
    /* [create] Makes the instance a monitor. The callback answers with screen_show, and changes nothing. */
    void (*provide_screen)(faum_callback look, void *data);
    /* Pixels are 0x00RRGGBB, row by row from the top. `text` has a newline after each row, or is NULL. */
    void (*screen_show)(uint32_t width, uint32_t height, const uint32_t *pixels, const char *text);
    /* [create] Makes the instance a keyboard. Keys are USB HID usages: 4 is A, 0xe0 the left Ctrl. */
    void (*provide_keyboard)(faum_key_callback key, void *data);
    /* [create] Makes the instance a mouse, which gets counts to the right and down, or if `absolute` a tablet,
     * which gets places from 0 to 32767. Button bits 0, 1 and 2 are left, right and middle. */
    void (*provide_pointer)(bool absolute, faum_motion_callback motion, faum_integer_callback buttons, void *data);
    /* [create] Makes the instance a drive. The callback gets an image's path, or NULL to eject; it may call `fail`. */
    void (*provide_drive)(faum_text_callback change_medium, void *data);
} faum_host;

/* The type of a library's one exported symbol, faum_entry, which FAUM_LIBRARY defines. */
typedef struct faum_library {
    uint32_t size;      /* of this table */
    uint32_t version;   /* FAUM_ABI_VERSION */
    uint32_t host_size; /* of the faum_host that the library was built for */
    void (*declare)(const faum_host *host);
} faum_library;

#if defined(__GNUC__)
#define FAUM_VISIBILITY(kind) __attribute__((visibility(kind)))
#define FAUM_FORMAT(text, first) __attribute__((format(printf, text, first)))
#else
#define FAUM_VISIBILITY(kind)
#define FAUM_FORMAT(text, first)
#endif

FAUM_VISIBILITY("hidden") extern const faum_host *faum;
FAUM_VISIBILITY("default") extern const faum_library faum_entry;

/* Starts the function that declares a library's models. One source file of the library has it. It may run again
 * each time a system names the library. */
#define FAUM_LIBRARY                                                                                          \
    const faum_host *faum;                                                                                    \
    static void faum_declare_models(void);                                                                    \
    static void faum_enter(const faum_host *host) {                                                           \
        if (!faum) faum = host;                                                                               \
        faum_declare_models();                                                                                \
    }                                                                                                         \
    const faum_library faum_entry = {sizeof(faum_library), FAUM_ABI_VERSION, sizeof(faum_host), faum_enter}; \
    static void faum_declare_models(void)

/* ---- Arithmetic on times, allowed anywhere. ---- */

static inline faum_time faum_fs(uint64_t count) {
    faum_time time = {count, 0};
    return time;
}

static inline faum_time faum_time_add(faum_time a, faum_time b) {
    faum_time sum = {a.low + b.low, a.high + b.high + (a.low + b.low < a.low)};
    return sum;
}

static inline bool faum_time_less(faum_time a, faum_time b) {
    return a.high < b.high || (a.high == b.high && a.low < b.low);
}

/* Zero if b is later than a. */
static inline faum_time faum_time_subtract(faum_time a, faum_time b) {
    faum_time difference = {a.low - b.low, a.high - b.high - (a.low < b.low)};
    return faum_time_less(a, b) ? faum_fs(0) : difference;
}

static inline faum_time faum_time_multiply(faum_time time, uint32_t factor) {
    uint64_t upper = (time.low >> 32) * factor + ((time.low & 0xffffffffu) * factor >> 32);
    faum_time product = {time.low * factor, (time.high >> 16 ? (uint64_t)1 << 16 : time.high) * factor + (upper >> 32)};
    return product;
}

static inline faum_time faum_ps(uint64_t count) { return faum_time_multiply(faum_fs(count), 1000); }
static inline faum_time faum_ns(uint64_t count) { return faum_time_multiply(faum_fs(count), 1000000); }
static inline faum_time faum_us(uint64_t count) { return faum_time_multiply(faum_fs(count), 1000000000); }
static inline faum_time faum_ms(uint64_t count) { return faum_time_multiply(faum_us(count), 1000); }
static inline faum_time faum_seconds(uint64_t count) { return faum_time_multiply(faum_us(count), 1000000); }

static inline double faum_time_in_seconds(faum_time time) {
    return ((double)time.high * 18446744073709551616.0 + (double)time.low) / 1e15;
}

/* ---- faum->log, faum->print and faum->fail with the formats of printf. ---- */

/* Sets `text` to the formatted arguments, in memory from malloc. For the three functions below. */
#define FAUM_FORMAT_TEXT(text, length, format)                 \
    va_list arguments;                                         \
    va_start(arguments, format);                               \
    int length = vsnprintf(NULL, 0, format, arguments);        \
    va_end(arguments);                                         \
    char *text = (char *)malloc((size_t)length + 1);           \
    if (length < 0 || !text) abort();                          \
    va_start(arguments, format);                               \
    vsnprintf(text, (size_t)length + 1, format, arguments);    \
    va_end(arguments)

FAUM_FORMAT(2, 3) static inline void faum_logf(uint32_t level, const char *format, ...) {
    FAUM_FORMAT_TEXT(text, length, format);
    faum->log(level, text);
    free(text);
}

FAUM_FORMAT(1, 2) static inline void faum_printf(const char *format, ...) {
    FAUM_FORMAT_TEXT(text, length, format);
    faum->print(text, (size_t)length);
    free(text);
}

FAUM_FORMAT(1, 2) static inline void faum_failf(const char *format, ...) {
    FAUM_FORMAT_TEXT(text, length, format);
    faum->fail(text);
    free(text);
}

#undef FAUM_FORMAT_TEXT
#undef FAUM_FORMAT
#undef FAUM_VISIBILITY

#ifdef __cplusplus
}
#endif

#endif
