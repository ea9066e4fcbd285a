//! The local APIC of a single processor, in xAPIC mode (Intel manual, volume 3, chapter 11).
//!
//! Times are counts of the APIC's bus clock. The timer is brought up to date on demand, so a masked
//! one costs nothing.

const DEFAULT_BASE: u64 = 0xfee0_0000;
const BOOT_PROCESSOR: u64 = 1 << 8;
const GLOBAL_ENABLE: u64 = 1 << 11;

const ID: u64 = 0x20;
const VERSION: u64 = 0x30;
const TASK_PRIORITY: u64 = 0x80;
const PROCESSOR_PRIORITY: u64 = 0xa0;
const END_OF_INTERRUPT: u64 = 0xb0;
const LOGICAL_DESTINATION: u64 = 0xd0;
const DESTINATION_FORMAT: u64 = 0xe0;
const SPURIOUS: u64 = 0xf0;
const IN_SERVICE: u64 = 0x100;
const TRIGGER_MODE: u64 = 0x180;
const REQUEST: u64 = 0x200;
const ERROR_STATUS: u64 = 0x280;
const COMMAND_LOW: u64 = 0x300;
const COMMAND_HIGH: u64 = 0x310;
const VECTOR_TABLE: u64 = 0x320;
const INITIAL_COUNT: u64 = 0x380;
const CURRENT_COUNT: u64 = 0x390;
const DIVIDE: u64 = 0x3e0;

/// Places in the local vector table, and the writable bits of each entry.
const TIMER: usize = 0;
const LINT0: usize = 3;
const LINT1: usize = 4;
const ERROR: usize = 5;
const WRITABLE: [u32; 6] = [0x3_00ff, 0x1_07ff, 0x1_07ff, 0x1_a7ff, 0x1_a7ff, 0x1_00ff];

const SOFTWARE_ENABLE: u32 = 1 << 8;
const LOGICAL: u32 = 1 << 11;
const ASSERT: u32 = 1 << 14;
const LEVEL_TRIGGERED: u32 = 1 << 15;
const MASKED: u32 = 1 << 16;
const PERIODIC: u32 = 1 << 17;

const MODE: u32 = 7 << 8;
const FIXED: u32 = 0;
const LOWEST_PRIORITY: u32 = 1 << 8;
const NMI: u32 = 4 << 8;
const EXTERNAL: u32 = 7 << 8;

const SENT_ILLEGAL_VECTOR: u32 = 1 << 5;
const RECEIVED_ILLEGAL_VECTOR: u32 = 1 << 6;

/// One bit for each interrupt vector.
#[derive(Clone, Copy, Debug, Default)]
struct Vectors([u32; 8]);

impl Vectors {
    fn contains(&self, vector: u8) -> bool {
        self.0[usize::from(vector / 32)] >> (vector % 32) & 1 != 0
    }

    fn set(&mut self, vector: u8, member: bool) {
        let word = &mut self.0[usize::from(vector / 32)];
        *word = *word & !(1 << (vector % 32)) | u32::from(member) << (vector % 32);
    }

    fn highest(&self) -> Option<u8> {
        self.0.iter().rposition(|&word| word != 0).map(|index| index as u8 * 32 + self.0[index].ilog2() as u8)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Apic {
    base: u64,
    id: u8,
    task_priority: u8,
    logical_id: u8,
    flat_model: bool,
    spurious: u32,
    in_service: Vectors,
    level_triggered: Vectors,
    requested: Vectors,
    error_status: u32,
    new_errors: u32,
    command: u32,
    command_destination: u8,
    table: [u32; 6],
    initial_count: u32,
    divide: u32,
    /// When the running timer next reaches zero.
    expiry: Option<u64>,
    /// A message has asked for an acknowledge cycle to the external interrupt controller.
    external_request: bool,
    nmi_request: bool,
}

impl Default for Apic {
    /// Virtual-wire mode, as firmware leaves it: guests that start without firmware and know only
    /// the 8259 get their interrupts.
    fn default() -> Self {
        let mut apic = Self::cleared(DEFAULT_BASE | BOOT_PROCESSOR | GLOBAL_ENABLE);
        (apic.table[LINT0], apic.table[LINT1]) = (EXTERNAL, NMI);
        apic
    }
}

impl Apic {
    fn cleared(base: u64) -> Self {
        Self {
            base,
            id: 0,
            task_priority: 0,
            logical_id: 0,
            flat_model: true,
            spurious: 0xff,
            in_service: Vectors::default(),
            level_triggered: Vectors::default(),
            requested: Vectors::default(),
            error_status: 0,
            new_errors: 0,
            command: 0,
            command_destination: 0,
            table: [MASKED; 6],
            initial_count: 0,
            divide: 0,
            expiry: None,
            external_request: false,
            nmi_request: false,
        }
    }

    /// The IA32_APIC_BASE register.
    pub fn base_register(&self) -> u64 {
        self.base
    }

    pub fn set_base_register(&mut self, value: u64) {
        self.base = value;
        if !self.enabled() {
            *self = Self::cleared(value);
        }
    }

    pub fn enabled(&self) -> bool {
        self.base & GLOBAL_ENABLE != 0
    }

    /// The physical address of the registers, while they are enabled.
    pub fn page(&self) -> Option<u64> {
        self.enabled().then_some(self.base & !0xfff)
    }

    pub fn task_priority(&self) -> u8 {
        self.task_priority
    }

    pub fn set_task_priority(&mut self, priority: u8) {
        self.task_priority = priority;
    }

    fn processor_priority(&self) -> u8 {
        self.task_priority.max(self.in_service.highest().unwrap_or(0) & 0xf0)
    }

    /// Whether the external interrupt controller is to be asked for a vector, given LINT0's level.
    pub fn passes_external(&self, lint0: bool) -> bool {
        self.external_request || (lint0 && (!self.enabled() || self.table[LINT0] & (MASKED | MODE) == EXTERNAL))
    }

    pub fn acknowledge_external(&mut self) {
        self.external_request = false;
    }

    /// Whether an NMI has arrived since the last call.
    pub fn take_nmi(&mut self) -> bool {
        std::mem::take(&mut self.nmi_request)
    }

    /// The vector that the processor would get now.
    pub fn pending(&self) -> Option<u8> {
        self.requested.highest().filter(|vector| vector & 0xf0 > self.processor_priority())
    }

    /// Puts the pending vector in service.
    pub fn acknowledge(&mut self) -> Option<u8> {
        let vector = self.pending()?;
        self.requested.set(vector, false);
        self.in_service.set(vector, true);
        Some(vector)
    }

    /// A message-signalled interrupt from the bus.
    pub fn receive(&mut self, address: u64, data: u32) {
        let deasserts = data & (LEVEL_TRIGGERED | ASSERT) == LEVEL_TRIGGERED;
        if self.enabled() && !deasserts && self.is_destination((address >> 12) as u8, address & 4 != 0) {
            self.accept(data);
        }
    }

    fn is_destination(&self, destination: u8, logical: bool) -> bool {
        match (logical, self.flat_model) {
            _ if destination == 0xff => true,
            (false, _) => destination == self.id,
            (true, true) => destination & self.logical_id != 0,
            (true, false) => destination >> 4 == self.logical_id >> 4 && destination & self.logical_id & 15 != 0,
        }
    }

    /// Takes a vector with its delivery and trigger modes. SMI, INIT and start-up are not delivered.
    fn accept(&mut self, message: u32) {
        let vector = message as u8;
        match message & MODE {
            NMI => self.nmi_request = true,
            _ if self.spurious & SOFTWARE_ENABLE == 0 => {}
            EXTERNAL => self.external_request = true,
            FIXED | LOWEST_PRIORITY if vector < 16 => self.report(RECEIVED_ILLEGAL_VECTOR),
            FIXED | LOWEST_PRIORITY => {
                self.requested.set(vector, true);
                self.level_triggered.set(vector, message & LEVEL_TRIGGERED != 0);
            }
            _ => {}
        }
    }

    fn report(&mut self, error: u32) {
        let is_new = self.new_errors & error == 0;
        self.new_errors |= error;
        if is_new && self.table[ERROR] & MASKED == 0 {
            self.accept(self.table[ERROR]);
        }
    }

    fn send(&mut self) {
        if self.command & MODE <= LOWEST_PRIORITY && (self.command as u8) < 16 {
            self.report(SENT_ILLEGAL_VECTOR);
        }
        let reaches_self = match self.command >> 18 & 3 {
            0 => self.is_destination(self.command_destination, self.command & LOGICAL != 0),
            shorthand => shorthand != 3,
        };
        if reaches_self {
            self.accept(self.command & !LEVEL_TRIGGERED);
        }
    }

    /// The logarithm of the timer's divisor.
    fn shift(&self) -> u32 {
        ((self.divide & 3 | self.divide >> 1 & 4) + 1) & 7
    }

    fn current_count(&self, now: u64) -> u64 {
        self.expiry.map_or(0, |expiry| expiry.saturating_sub(now).div_ceil(1 << self.shift()))
    }

    fn start_timer(&mut self, count: u64, now: u64) {
        self.expiry = (count != 0).then(|| now + (count << self.shift()));
    }

    /// When the timer will next interrupt or cause an error, unless the last such is still waiting anyway.
    pub fn deadline(&self) -> Option<u64> {
        let (entry, vector) = (self.table[TIMER], self.table[TIMER] as u8);
        let waits =
            if vector < 16 { self.new_errors & RECEIVED_ILLEGAL_VECTOR != 0 } else { self.requested.contains(vector) };
        self.expiry.filter(|_| entry & MASKED == 0 && !waits)
    }

    /// Runs the timer up to `now`.
    pub fn advance(&mut self, now: u64) {
        let Some(expiry) = self.expiry.filter(|&expiry| expiry <= now) else { return };
        let (entry, period) = (self.table[TIMER], u64::from(self.initial_count) << self.shift());
        self.expiry = (entry & PERIODIC != 0).then(|| now + period - (now - expiry) % period);
        if entry & MASKED == 0 {
            self.accept(entry);
        }
    }

    /// The register at a 16-byte aligned offset.
    pub fn read(&self, offset: u64, now: u64) -> u32 {
        let word = (offset / 16 % 8) as usize;
        match offset {
            ID => u32::from(self.id) << 24,
            VERSION => (self.table.len() as u32 - 1) << 16 | 0x14,
            TASK_PRIORITY => self.task_priority.into(),
            PROCESSOR_PRIORITY => self.processor_priority().into(),
            LOGICAL_DESTINATION => u32::from(self.logical_id) << 24,
            DESTINATION_FORMAT => u32::MAX >> if self.flat_model { 0 } else { 4 },
            SPURIOUS => self.spurious,
            IN_SERVICE..TRIGGER_MODE => self.in_service.0[word],
            TRIGGER_MODE..REQUEST => self.level_triggered.0[word],
            REQUEST..ERROR_STATUS => self.requested.0[word],
            ERROR_STATUS => self.error_status,
            COMMAND_LOW => self.command,
            COMMAND_HIGH => u32::from(self.command_destination) << 24,
            VECTOR_TABLE..INITIAL_COUNT => self.table[(offset - VECTOR_TABLE) as usize / 16],
            INITIAL_COUNT => self.initial_count,
            CURRENT_COUNT => self.current_count(now) as u32,
            DIVIDE => self.divide,
            _ => 0,
        }
    }

    /// Writes a register. Returns the vector of a level-triggered interrupt that this has ended.
    pub fn write(&mut self, offset: u64, value: u32, now: u64) -> Option<u8> {
        match offset {
            ID => self.id = (value >> 24) as u8,
            TASK_PRIORITY => self.task_priority = value as u8,
            END_OF_INTERRUPT => {
                let vector = self.in_service.highest()?;
                self.in_service.set(vector, false);
                return self.level_triggered.contains(vector).then_some(vector);
            }
            LOGICAL_DESTINATION => self.logical_id = (value >> 24) as u8,
            DESTINATION_FORMAT => self.flat_model = value >> 28 == 15,
            SPURIOUS => {
                self.spurious = value & 0x3ff;
                if value & SOFTWARE_ENABLE == 0 {
                    self.table = self.table.map(|entry| entry | MASKED);
                }
            }
            ERROR_STATUS => self.error_status = std::mem::take(&mut self.new_errors),
            COMMAND_LOW => {
                self.command = value & 0xc_cfff;
                self.send();
            }
            COMMAND_HIGH => self.command_destination = (value >> 24) as u8,
            VECTOR_TABLE..INITIAL_COUNT => {
                let index = (offset - VECTOR_TABLE) as usize / 16;
                let forced = if self.spurious & SOFTWARE_ENABLE == 0 { MASKED } else { 0 };
                self.table[index] = value & WRITABLE[index] | forced;
            }
            INITIAL_COUNT => {
                self.initial_count = value;
                self.start_timer(value.into(), now);
            }
            DIVIDE if value & 0xb != self.divide => {
                let count = self.current_count(now);
                self.divide = value & 0xb;
                self.start_timer(count, now);
            }
            _ => {}
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn enabled() -> Apic {
        let mut apic = Apic::default();
        apic.write(SPURIOUS, 0x1ff, 0);
        apic
    }

    #[test]
    fn interrupts_nest_by_priority_class() {
        let mut apic = enabled();
        apic.receive(DEFAULT_BASE, 0x41 | LEVEL_TRIGGERED | ASSERT);
        assert_eq!(apic.acknowledge(), Some(0x41));
        apic.receive(DEFAULT_BASE, 0x4f);
        assert_eq!(apic.pending(), None);
        apic.receive(DEFAULT_BASE, 0x50);
        assert_eq!(apic.acknowledge(), Some(0x50));
        assert_eq!(apic.write(END_OF_INTERRUPT, 0, 0), None);
        assert_eq!(apic.write(END_OF_INTERRUPT, 0, 0), Some(0x41));
        apic.set_task_priority(0x40);
        assert_eq!(apic.pending(), None);
        apic.set_task_priority(0x3f);
        assert_eq!(apic.pending(), Some(0x4f));
    }

    #[test]
    fn messages_reach_only_their_destination() {
        let mut apic = enabled();
        apic.write(LOGICAL_DESTINATION, 2 << 24, 0);
        apic.receive(DEFAULT_BASE | 1 << 12, 0x60);
        apic.receive(DEFAULT_BASE | 1 << 12 | 4, 0x60);
        assert_eq!(apic.pending(), None);
        apic.receive(DEFAULT_BASE | 3 << 12 | 4, 0x60);
        assert_eq!(apic.pending(), Some(0x60));
    }

    #[test]
    fn a_timer_with_an_illegal_vector_reports_that_on_time() {
        let mut apic = enabled();
        apic.write(VECTOR_TABLE + 16 * ERROR as u64, 0xfe, 0);
        apic.write(VECTOR_TABLE, PERIODIC | 3, 0);
        apic.write(INITIAL_COUNT, 100, 0);
        assert_eq!(apic.deadline(), Some(200));
        apic.advance(200);
        assert_eq!((apic.pending(), apic.deadline()), (Some(0xfe), None));
    }

    #[test]
    fn a_periodic_timer_keeps_its_phase() {
        let mut apic = enabled();
        apic.write(DIVIDE, 3, 0);
        apic.write(VECTOR_TABLE, PERIODIC | 0xec, 0);
        apic.write(INITIAL_COUNT, 100, 50);
        assert_eq!((apic.deadline(), apic.read(CURRENT_COUNT, 210)), (Some(1650), 90));
        apic.advance(5000);
        assert_eq!(apic.acknowledge(), Some(0xec));
        assert_eq!(apic.deadline(), Some(6450));
    }
}
