// Made from include/faum.h by `FAUM_BLESS=1 cargo test -p faum-c bindings`.

pub const FAUM_ABI_VERSION: u32 = 1;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_signal {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_link {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_bus {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_decoder {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_pci {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_memory {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_timer {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_delta {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_process {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_file {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_counter {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_door {
    _unused: [u8; 0],
}
#[repr(C)]
#[derive(Debug, Default, Copy, Clone)]
pub struct faum_time {
    pub low: u64,
    pub high: u64,
}
pub type faum_logic = u8;
pub const FAUM_U: _bindgen_ty_1 = 0;
pub const FAUM_X: _bindgen_ty_1 = 1;
pub const FAUM_0: _bindgen_ty_1 = 2;
pub const FAUM_1: _bindgen_ty_1 = 3;
pub const FAUM_Z: _bindgen_ty_1 = 4;
pub const FAUM_W: _bindgen_ty_1 = 5;
pub const FAUM_L: _bindgen_ty_1 = 6;
pub const FAUM_H: _bindgen_ty_1 = 7;
pub const FAUM_DONT_CARE: _bindgen_ty_1 = 8;
pub type _bindgen_ty_1 = ::core::ffi::c_uint;
pub const FAUM_IN: _bindgen_ty_2 = 0;
pub const FAUM_OUT: _bindgen_ty_2 = 1;
pub const FAUM_INOUT: _bindgen_ty_2 = 2;
pub type _bindgen_ty_2 = ::core::ffi::c_uint;
pub const FAUM_ERROR: _bindgen_ty_3 = 1;
pub const FAUM_WARNING: _bindgen_ty_3 = 2;
pub const FAUM_INFO: _bindgen_ty_3 = 3;
pub const FAUM_DEBUG: _bindgen_ty_3 = 4;
pub const FAUM_TRACE: _bindgen_ty_3 = 5;
pub type _bindgen_ty_3 = ::core::ffi::c_uint;
pub const FAUM_IO: _bindgen_ty_4 = 0;
pub const FAUM_MEMORY: _bindgen_ty_4 = 1;
pub const FAUM_CONFIG: _bindgen_ty_4 = 2;
pub const FAUM_INTERRUPT_ACKNOWLEDGE: _bindgen_ty_4 = 3;
pub const FAUM_DMA: _bindgen_ty_4 = 4;
pub type _bindgen_ty_4 = ::core::ffi::c_uint;
pub const FAUM_OK: _bindgen_ty_5 = 0;
pub const FAUM_MASTER_ABORT: _bindgen_ty_5 = 1;
pub const FAUM_TARGET_ABORT: _bindgen_ty_5 = 2;
pub type _bindgen_ty_5 = ::core::ffi::c_uint;
pub const FAUM_RESET: _bindgen_ty_6 = 0;
pub const FAUM_INTERRUPT: _bindgen_ty_6 = 1;
pub const FAUM_DMA_REQUEST: _bindgen_ty_6 = 2;
pub type _bindgen_ty_6 = ::core::ffi::c_uint;
pub const FAUM_READS_ONLY: _bindgen_ty_7 = 1;
pub const FAUM_WRITES_ONLY: _bindgen_ty_7 = 2;
pub const FAUM_PROBE: _bindgen_ty_7 = 4;
pub const FAUM_SUBTRACTIVE: _bindgen_ty_7 = 8;
pub type _bindgen_ty_7 = ::core::ffi::c_uint;
pub const FAUM_PCI_ROM: _bindgen_ty_8 = 6;
pub type _bindgen_ty_8 = ::core::ffi::c_uint;
#[repr(C)]
#[derive(Debug, Default, Copy, Clone)]
pub struct faum_access {
    pub address: u64,
    pub offset: u64,
    pub space: u32,
    pub size: u32,
    pub tag: u32,
    pub result: u32,
}
pub type faum_callback = ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void)>;
pub type faum_boolean_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, value: bool)>;
pub type faum_integer_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, value: i64)>;
pub type faum_analogue_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, value: f64)>;
pub type faum_logic_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, value: faum_logic)>;
pub type faum_bytes_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, bytes: *const u8, count: usize)>;
pub type faum_text_callback = ::core::option::Option<
    unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, text: *const ::core::ffi::c_char),
>;
pub type faum_key_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, usage: u8, pressed: bool)>;
pub type faum_motion_callback =
    ::core::option::Option<unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, x: i32, y: i32)>;
pub type faum_read_callback = ::core::option::Option<
    unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, access: *mut faum_access) -> u64,
>;
pub type faum_write_callback = ::core::option::Option<
    unsafe extern "C-unwind" fn(data: *mut ::core::ffi::c_void, access: *mut faum_access, value: u64),
>;
#[repr(C)]
#[derive(Debug, Default, Copy, Clone)]
pub struct faum_target {
    pub read: faum_read_callback,
    pub write: faum_write_callback,
    pub peek: faum_read_callback,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct faum_window {
    pub space: u32,
    pub base: u64,
    pub size: u64,
    pub tag: u32,
    pub flags: u32,
    pub max_size: u32,
    pub memory: *mut faum_memory,
    pub bridge: *mut faum_bus,
    pub start: u64,
}
impl Default for faum_window {
    fn default() -> Self {
        let mut s = ::core::mem::MaybeUninit::<Self>::uninit();
        unsafe {
            ::core::ptr::write_bytes(s.as_mut_ptr(), 0, 1);
            s.assume_init()
        }
    }
}
#[repr(C)]
#[derive(Debug, Default, Copy, Clone)]
pub struct faum_pci_identity {
    pub vendor: u16,
    pub device: u16,
    pub class_code: u32,
    pub subsystem_vendor: u16,
    pub subsystem: u16,
    pub revision: u8,
    pub interrupt_pin: u8,
    pub multifunction: bool,
}
#[repr(C)]
#[derive(Debug, Default, Copy, Clone)]
pub struct faum_host {
    pub size: u32,
    pub version: u32,
    pub declare_model: ::core::option::Option<
        unsafe extern "C" fn(
            name: *const ::core::ffi::c_char,
            doc: *const ::core::ffi::c_char,
            state_size: usize,
            create: faum_callback,
        ),
    >,
    pub declare_port: ::core::option::Option<
        unsafe extern "C" fn(
            name: *const ::core::ffi::c_char,
            direction: u32,
            type_: *const ::core::ffi::c_char,
            doc: *const ::core::ffi::c_char,
        ),
    >,
    pub declare_parameter: ::core::option::Option<
        unsafe extern "C" fn(
            name: *const ::core::ffi::c_char,
            type_: *const ::core::ffi::c_char,
            initial: *const ::core::ffi::c_char,
            doc: *const ::core::ffi::c_char,
        ),
    >,
    pub declare_fault:
        ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char, doc: *const ::core::ffi::c_char)>,
    pub declare_fault_parameter: ::core::option::Option<
        unsafe extern "C" fn(
            name: *const ::core::ffi::c_char,
            type_: *const ::core::ffi::c_char,
            initial: *const ::core::ffi::c_char,
            doc: *const ::core::ffi::c_char,
        ),
    >,
    pub declare_optional: ::core::option::Option<unsafe extern "C" fn()>,
    pub declare_range: ::core::option::Option<unsafe extern "C" fn(least: i64, greatest: i64)>,
    pub path: ::core::option::Option<unsafe extern "C" fn() -> *const ::core::ffi::c_char>,
    pub has_parameter: ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> bool>,
    pub parameter_boolean: ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> bool>,
    pub parameter_integer: ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> i64>,
    pub parameter_real: ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> f64>,
    pub parameter_text:
        ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> *const ::core::ffi::c_char>,
    pub parameter_time: ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> faum_time>,
    pub reject_parameter: ::core::option::Option<
        unsafe extern "C" fn(name: *const ::core::ffi::c_char, cause: *const ::core::ffi::c_char),
    >,
    pub is_connected: ::core::option::Option<unsafe extern "C" fn(port: *const ::core::ffi::c_char) -> bool>,
    pub on_start: ::core::option::Option<unsafe extern "C" fn(callback: faum_callback, data: *mut ::core::ffi::c_void)>,
    pub on_finish:
        ::core::option::Option<unsafe extern "C" fn(callback: faum_callback, data: *mut ::core::ffi::c_void)>,
    pub on_destroy:
        ::core::option::Option<unsafe extern "C" fn(callback: faum_callback, data: *mut ::core::ffi::c_void)>,
    pub on_fault: ::core::option::Option<
        unsafe extern "C" fn(
            fault: *const ::core::ffi::c_char,
            callback: faum_boolean_callback,
            data: *mut ::core::ffi::c_void,
        ),
    >,
    pub fail: ::core::option::Option<unsafe extern "C" fn(message: *const ::core::ffi::c_char)>,
    pub stop: ::core::option::Option<unsafe extern "C" fn()>,
    pub is_stopping: ::core::option::Option<unsafe extern "C" fn() -> bool>,
    pub signal: ::core::option::Option<unsafe extern "C" fn(port: *const ::core::ffi::c_char) -> *mut faum_signal>,
    pub new_signal: ::core::option::Option<
        unsafe extern "C" fn(name: *const ::core::ffi::c_char, type_: *const ::core::ffi::c_char) -> *mut faum_signal,
    >,
    pub get_boolean: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal) -> bool>,
    pub set_boolean: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, value: bool)>,
    pub get_integer: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal) -> i64>,
    pub set_integer: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, value: i64)>,
    pub get_analogue: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal) -> f64>,
    pub set_analogue: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, value: f64)>,
    pub get_logic: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal) -> faum_logic>,
    pub set_logic: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, value: faum_logic)>,
    pub get_vector:
        ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, elements: *mut faum_logic, width: usize)>,
    pub set_vector: ::core::option::Option<
        unsafe extern "C" fn(signal: *mut faum_signal, elements: *const faum_logic, width: usize),
    >,
    pub get_bits: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, bits: *mut u64) -> bool>,
    pub set_bits: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, bits: u64)>,
    pub fill_vector: ::core::option::Option<unsafe extern "C" fn(signal: *mut faum_signal, value: faum_logic)>,
    pub on_change: ::core::option::Option<
        unsafe extern "C" fn(signal: *mut faum_signal, callback: faum_callback, data: *mut ::core::ffi::c_void),
    >,
    pub on_boolean: ::core::option::Option<
        unsafe extern "C" fn(signal: *mut faum_signal, callback: faum_boolean_callback, data: *mut ::core::ffi::c_void),
    >,
    pub on_integer: ::core::option::Option<
        unsafe extern "C" fn(signal: *mut faum_signal, callback: faum_integer_callback, data: *mut ::core::ffi::c_void),
    >,
    pub on_analogue: ::core::option::Option<
        unsafe extern "C" fn(
            signal: *mut faum_signal,
            callback: faum_analogue_callback,
            data: *mut ::core::ffi::c_void,
        ),
    >,
    pub on_logic: ::core::option::Option<
        unsafe extern "C" fn(signal: *mut faum_signal, callback: faum_logic_callback, data: *mut ::core::ffi::c_void),
    >,
    pub on_vector: ::core::option::Option<
        unsafe extern "C" fn(signal: *mut faum_signal, callback: faum_bytes_callback, data: *mut ::core::ffi::c_void),
    >,
    pub link: ::core::option::Option<unsafe extern "C" fn(port: *const ::core::ffi::c_char) -> *mut faum_link>,
    pub on_message: ::core::option::Option<
        unsafe extern "C" fn(link: *mut faum_link, callback: faum_bytes_callback, data: *mut ::core::ffi::c_void),
    >,
    pub send: ::core::option::Option<
        unsafe extern "C" fn(link: *mut faum_link, message: *const ::core::ffi::c_void, size: usize),
    >,
    pub request: ::core::option::Option<
        unsafe extern "C" fn(
            link: *mut faum_link,
            message: *const ::core::ffi::c_void,
            size: usize,
            answer: *mut ::core::ffi::c_void,
            capacity: usize,
        ) -> usize,
    >,
    pub now: ::core::option::Option<unsafe extern "C" fn() -> faum_time>,
    pub ticks: ::core::option::Option<unsafe extern "C" fn(time: faum_time, hertz: u64) -> u64>,
    pub tick_time: ::core::option::Option<unsafe extern "C" fn(ticks: u64, hertz: u64) -> faum_time>,
    pub call_after: ::core::option::Option<
        unsafe extern "C" fn(delay: faum_time, callback: faum_callback, data: *mut ::core::ffi::c_void),
    >,
    pub new_timer: ::core::option::Option<
        unsafe extern "C" fn(callback: faum_callback, data: *mut ::core::ffi::c_void) -> *mut faum_timer,
    >,
    pub arm_after: ::core::option::Option<unsafe extern "C" fn(timer: *mut faum_timer, delay: faum_time)>,
    pub arm_at: ::core::option::Option<unsafe extern "C" fn(timer: *mut faum_timer, time: faum_time)>,
    pub cancel: ::core::option::Option<unsafe extern "C" fn(timer: *mut faum_timer)>,
    pub deadline: ::core::option::Option<unsafe extern "C" fn(timer: *mut faum_timer, time: *mut faum_time) -> bool>,
    pub free_timer: ::core::option::Option<unsafe extern "C" fn(timer: *mut faum_timer)>,
    pub new_delta: ::core::option::Option<
        unsafe extern "C" fn(callback: faum_callback, data: *mut ::core::ffi::c_void) -> *mut faum_delta,
    >,
    pub request_delta: ::core::option::Option<unsafe extern "C" fn(delta: *mut faum_delta)>,
    pub settle: ::core::option::Option<unsafe extern "C" fn()>,
    pub stall: ::core::option::Option<unsafe extern "C" fn(delay: faum_time)>,
    pub spawn: ::core::option::Option<
        unsafe extern "C" fn(
            body: faum_callback,
            data: *mut ::core::ffi::c_void,
            stack_size: usize,
        ) -> *mut faum_process,
    >,
    pub sleep: ::core::option::Option<unsafe extern "C" fn(delay: faum_time)>,
    pub sleep_until: ::core::option::Option<unsafe extern "C" fn(time: faum_time)>,
    pub suspend: ::core::option::Option<unsafe extern "C" fn()>,
    pub suspend_until: ::core::option::Option<unsafe extern "C" fn(deadline: faum_time) -> bool>,
    pub resume: ::core::option::Option<unsafe extern "C" fn(process: *mut faum_process)>,
    pub detach: ::core::option::Option<unsafe extern "C" fn(process: *mut faum_process)>,
    pub set_instruction_time: ::core::option::Option<unsafe extern "C" fn(time: faum_time)>,
    pub budget: ::core::option::Option<unsafe extern "C" fn() -> u64>,
    pub consume: ::core::option::Option<unsafe extern "C" fn(instructions: u64)>,
    pub bus: ::core::option::Option<unsafe extern "C" fn(port: *const ::core::ffi::c_char) -> *mut faum_bus>,
    pub line:
        ::core::option::Option<unsafe extern "C" fn(bus: *mut faum_bus, kind: u32, number: u8) -> *mut faum_signal>,
    pub new_decoder: ::core::option::Option<
        unsafe extern "C" fn(
            bus: *mut faum_bus,
            target: *const faum_target,
            data: *mut ::core::ffi::c_void,
        ) -> *mut faum_decoder,
    >,
    pub set_windows: ::core::option::Option<
        unsafe extern "C" fn(decoder: *mut faum_decoder, windows: *const faum_window, count: usize),
    >,
    pub decoding_changed: ::core::option::Option<unsafe extern "C" fn(decoder: *mut faum_decoder)>,
    pub read: ::core::option::Option<
        unsafe extern "C" fn(bus: *mut faum_bus, space: u32, address: u64, size: u32, value: *mut u64) -> u32,
    >,
    pub write: ::core::option::Option<
        unsafe extern "C" fn(bus: *mut faum_bus, space: u32, address: u64, size: u32, value: u64) -> u32,
    >,
    pub read_block: ::core::option::Option<
        unsafe extern "C" fn(bus: *mut faum_bus, address: u64, bytes: *mut ::core::ffi::c_void, count: usize) -> u32,
    >,
    pub write_block: ::core::option::Option<
        unsafe extern "C" fn(bus: *mut faum_bus, address: u64, bytes: *const ::core::ffi::c_void, count: usize) -> u32,
    >,
    pub peek: ::core::option::Option<
        unsafe extern "C" fn(bus: *mut faum_bus, space: u32, address: u64, byte: *mut u8) -> bool,
    >,
    pub direct:
        ::core::option::Option<unsafe extern "C" fn(bus: *mut faum_bus, address: u64, count: *mut usize) -> *const u8>,
    pub on_revoke: ::core::option::Option<
        unsafe extern "C" fn(bus: *mut faum_bus, callback: faum_callback, data: *mut ::core::ffi::c_void),
    >,
    pub new_pci: ::core::option::Option<
        unsafe extern "C" fn(
            bus: *mut faum_bus,
            slot: u32,
            function: u32,
            identity: *const faum_pci_identity,
            target: *const faum_target,
            data: *mut ::core::ffi::c_void,
        ) -> *mut faum_pci,
    >,
    pub pci_add_bar:
        ::core::option::Option<unsafe extern "C" fn(pci: *mut faum_pci, index: u32, space: u32, size: u32)>,
    pub pci_add_memory:
        ::core::option::Option<unsafe extern "C" fn(pci: *mut faum_pci, index: u32, memory: *mut faum_memory)>,
    pub pci_define: ::core::option::Option<
        unsafe extern "C" fn(pci: *mut faum_pci, offset: u32, size: u32, value: u32, writable: u32),
    >,
    pub pci_get: ::core::option::Option<unsafe extern "C" fn(pci: *mut faum_pci, offset: u32, size: u32) -> u32>,
    pub pci_set: ::core::option::Option<unsafe extern "C" fn(pci: *mut faum_pci, offset: u32, size: u32, value: u32)>,
    pub pci_set_interrupt: ::core::option::Option<unsafe extern "C" fn(pci: *mut faum_pci, asserted: bool)>,
    pub pci_on_config_write: ::core::option::Option<
        unsafe extern "C" fn(pci: *mut faum_pci, callback: faum_write_callback, data: *mut ::core::ffi::c_void),
    >,
    pub new_memory: ::core::option::Option<unsafe extern "C" fn(size: u64) -> *mut faum_memory>,
    pub memory_read: ::core::option::Option<
        unsafe extern "C" fn(memory: *mut faum_memory, offset: u64, bytes: *mut ::core::ffi::c_void, count: usize),
    >,
    pub memory_write: ::core::option::Option<
        unsafe extern "C" fn(memory: *mut faum_memory, offset: u64, bytes: *const ::core::ffi::c_void, count: usize),
    >,
    pub memory_flip: ::core::option::Option<unsafe extern "C" fn(memory: *mut faum_memory, bit: u64)>,
    pub memory_stick:
        ::core::option::Option<unsafe extern "C" fn(memory: *mut faum_memory, bit: u64, level: bool, active: bool)>,
    pub memory_couple: ::core::option::Option<
        unsafe extern "C" fn(memory: *mut faum_memory, aggressor: u64, victim: u64, active: bool),
    >,
    pub memory_digest: ::core::option::Option<unsafe extern "C" fn(memory: *mut faum_memory)>,
    pub random_bits: ::core::option::Option<unsafe extern "C" fn() -> u64>,
    pub random_below: ::core::option::Option<unsafe extern "C" fn(bound: u64) -> u64>,
    pub random_unit: ::core::option::Option<unsafe extern "C" fn() -> f64>,
    pub log: ::core::option::Option<unsafe extern "C" fn(level: u32, message: *const ::core::ffi::c_char)>,
    pub print: ::core::option::Option<unsafe extern "C" fn(bytes: *const ::core::ffi::c_void, count: usize)>,
    pub new_file: ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> *mut faum_file>,
    pub append: ::core::option::Option<
        unsafe extern "C" fn(file: *mut faum_file, bytes: *const ::core::ffi::c_void, count: usize),
    >,
    pub overwrite: ::core::option::Option<
        unsafe extern "C" fn(file: *mut faum_file, offset: u64, bytes: *const ::core::ffi::c_void, count: usize),
    >,
    pub file_size: ::core::option::Option<unsafe extern "C" fn(file: *mut faum_file) -> u64>,
    pub digest: ::core::option::Option<unsafe extern "C" fn(bytes: *const ::core::ffi::c_void, count: usize)>,
    pub statistic_integer: ::core::option::Option<unsafe extern "C" fn(key: *const ::core::ffi::c_char, value: i64)>,
    pub statistic_real: ::core::option::Option<unsafe extern "C" fn(key: *const ::core::ffi::c_char, value: f64)>,
    pub statistic_text: ::core::option::Option<
        unsafe extern "C" fn(key: *const ::core::ffi::c_char, value: *const ::core::ffi::c_char),
    >,
    pub new_counter:
        ::core::option::Option<unsafe extern "C" fn(name: *const ::core::ffi::c_char) -> *mut faum_counter>,
    pub count: ::core::option::Option<unsafe extern "C" fn(counter: *mut faum_counter)>,
    pub new_door: ::core::option::Option<
        unsafe extern "C" fn(callback: faum_bytes_callback, data: *mut ::core::ffi::c_void) -> *mut faum_door,
    >,
    pub door_send: ::core::option::Option<
        unsafe extern "C" fn(door: *mut faum_door, bytes: *const ::core::ffi::c_void, count: usize),
    >,
    pub provide_terminal:
        ::core::option::Option<unsafe extern "C" fn(typed: faum_bytes_callback, data: *mut ::core::ffi::c_void)>,
    pub terminal_show: ::core::option::Option<unsafe extern "C" fn(bytes: *const ::core::ffi::c_void, count: usize)>,
    pub provide_screen:
        ::core::option::Option<unsafe extern "C" fn(look: faum_callback, data: *mut ::core::ffi::c_void)>,
    pub screen_show: ::core::option::Option<
        unsafe extern "C" fn(width: u32, height: u32, pixels: *const u32, text: *const ::core::ffi::c_char),
    >,
    pub provide_keyboard:
        ::core::option::Option<unsafe extern "C" fn(key: faum_key_callback, data: *mut ::core::ffi::c_void)>,
    pub provide_pointer: ::core::option::Option<
        unsafe extern "C" fn(
            absolute: bool,
            motion: faum_motion_callback,
            buttons: faum_integer_callback,
            data: *mut ::core::ffi::c_void,
        ),
    >,
    pub provide_drive:
        ::core::option::Option<unsafe extern "C" fn(change_medium: faum_text_callback, data: *mut ::core::ffi::c_void)>,
}
#[repr(C)]
#[derive(Debug, Default, Copy, Clone)]
pub struct faum_library {
    pub size: u32,
    pub version: u32,
    pub host_size: u32,
    pub declare: ::core::option::Option<unsafe extern "C" fn(host: *const faum_host)>,
}
