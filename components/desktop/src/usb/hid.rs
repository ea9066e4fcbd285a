//! What all human interface devices share: chapter 9 of the USB 1.1 specification, and the requests of HID 1.11.

use std::collections::VecDeque;

use faum_kernel::{ComponentType, FaultPoint, LinkEnd, Model, Result, Setup, Sim, Time};

use super::cable::{self, ACK, IN, NAK, OUT, PRESENT, RESET, SETUP, STALL};

const PACKET_SIZE: usize = 8;
const REPORT_ENDPOINT: u8 = 1;
const MAX_REPORTS: usize = 1 << 14;

const GET_STATUS: u8 = 0;
const CLEAR_FEATURE: u8 = 1;
const SET_FEATURE: u8 = 3;
const SET_ADDRESS: u8 = 5;
const GET_DESCRIPTOR: u8 = 6;
const GET_CONFIGURATION: u8 = 8;
const SET_CONFIGURATION: u8 = 9;
const GET_INTERFACE: u8 = 10;
const SET_INTERFACE: u8 = 11;

const GET_REPORT: u8 = 1;
const GET_IDLE: u8 = 2;
const GET_PROTOCOL: u8 = 3;
const SET_REPORT: u8 = 9;
const SET_IDLE: u8 = 10;
const SET_PROTOCOL: u8 = 11;

/// What tells one device from another.
pub trait Function: 'static {
    const NAME: &str;
    const PRODUCT: u16;
    /// The interface's subclass and protocol.
    const BOOT_PROTOCOL: [u8; 2];
    const REPORT_DESCRIPTOR: &[u8];

    fn input_report(&self) -> Vec<u8>;

    fn output_report(&mut self, _report: &[u8]) {}
}

pub fn component(name: &str, doc: &str, build: fn(&Setup) -> Result<()>) -> ComponentType {
    ComponentType::new(name, doc, build)
        .port(cable::port("usb", "Its plug."))
        .fault(FaultPoint::new("unplug", "The device is pulled out."))
}

#[derive(Default)]
enum Control {
    #[default]
    Stalled,
    /// With what is still to send.
    Reading(Vec<u8>),
    /// With the request, which is carried out in the status stage, and the data so far.
    Writing([u8; 8], Vec<u8>),
}

#[derive(Default)]
struct State {
    address: u8,
    configuration: u8,
    halted: bool,
    boot_protocol: bool,
    /// In units of 4 ms: how often an unchanged report is repeated.
    idle: u8,
    control: Control,
    reports: VecDeque<Vec<u8>>,
    reported_at: Time,
}

pub struct Hid<F> {
    function: F,
    sim: Sim,
    link: LinkEnd,
    plugged: bool,
    state: State,
}

impl<F: Function> Hid<F> {
    pub fn install(setup: &Setup, function: F) -> Model<Hid<F>> {
        let model = setup.model::<Hid<F>>();
        let link = setup.link("usb");
        link.on_message(&model, Hid::on_message);
        setup.on_start(&model, |hid| hid.plug(true));
        setup.on_fault("unplug", &model, |hid, _, active| {
            hid.plug(!active);
            Ok(())
        });
        model.install(Hid { function, sim: setup.sim().clone(), link, plugged: false, state: State::default() });
        model
    }

    /// Lets the user change the function, and queues a report if that shows.
    pub fn operate(&mut self, change: impl FnOnce(&mut F)) {
        let before = self.function.input_report();
        change(&mut self.function);
        let report = self.function.input_report();
        if report != before && self.state.configuration != 0 {
            self.state.reports.truncate(MAX_REPORTS);
            self.state.reports.push_back(report);
        }
    }

    fn plug(&mut self, plugged: bool) {
        (self.plugged, self.state) = (plugged, State::default());
        self.link.send(&[PRESENT, plugged.into()]);
    }

    fn on_message(&mut self, message: &[u8]) {
        match *message {
            [RESET] => self.state = State::default(),
            [token, address, endpoint, ref data @ ..] if self.plugged && address == self.state.address => {
                let answer = match (token, endpoint) {
                    (SETUP, 0) => self.setup(data),
                    (IN, 0) => self.control_in(),
                    (OUT, 0) => self.control_out(data),
                    (IN, REPORT_ENDPOINT) if self.state.configuration != 0 && !self.state.halted => {
                        let Some(report) = self.next_report() else { return self.link.send(&[NAK]) };
                        Some(report)
                    }
                    _ => None,
                };
                self.link.send(&answer.map_or(vec![STALL], |data| [&[ACK], &data[..]].concat()));
            }
            _ => {}
        }
    }

    fn next_report(&mut self) -> Option<Vec<u8>> {
        let state = &mut self.state;
        let repeats = state.idle != 0 && self.sim.now() >= state.reported_at + Time::from_ms(4) * state.idle.into();
        let report = state.reports.pop_front().or_else(|| repeats.then(|| self.function.input_report()))?;
        state.reported_at = self.sim.now();
        Some(report)
    }

    fn setup(&mut self, data: &[u8]) -> Option<Vec<u8>> {
        let request: [u8; 8] = data.try_into().ok()?;
        self.state.control = if request[0] & 0x80 == 0 {
            Control::Writing(request, Vec::new())
        } else {
            let length = usize::from(u16::from_le_bytes([request[6], request[7]]));
            self.get(request).map_or(Control::Stalled, |data| Control::Reading(data[..length.min(data.len())].to_vec()))
        };
        Some(Vec::new())
    }

    fn control_in(&mut self) -> Option<Vec<u8>> {
        if let Control::Reading(data) = &mut self.state.control {
            return Some(data.drain(..data.len().min(PACKET_SIZE)).collect());
        }
        let Control::Writing(request, data) = std::mem::take(&mut self.state.control) else { return None };
        self.set(request, &data).then(Vec::new)
    }

    fn control_out(&mut self, packet: &[u8]) -> Option<Vec<u8>> {
        match &mut self.state.control {
            Control::Writing(_, data) if data.len() + packet.len() <= PACKET_SIZE => data.extend(packet),
            Control::Reading(_) => self.state.control = Control::Stalled,
            _ => return None,
        }
        Some(Vec::new())
    }

    fn get(&self, [request_type, request, index, kind, target, ..]: [u8; 8]) -> Option<Vec<u8>> {
        let state = &self.state;
        Some(match (request_type, request) {
            (0x80..=0x82, GET_STATUS) => vec![(request_type == 0x82 && target != 0 && state.halted).into(), 0],
            (0x80 | 0x81, GET_DESCRIPTOR) => return descriptor::<F>(kind, index),
            (0x80, GET_CONFIGURATION) => vec![state.configuration],
            (0x81, GET_INTERFACE) => vec![0],
            (0xa1, GET_REPORT) => self.function.input_report(),
            (0xa1, GET_IDLE) => vec![state.idle],
            (0xa1, GET_PROTOCOL) => vec![(!state.boot_protocol).into()],
            _ => return None,
        })
    }

    fn set(&mut self, [request_type, request, low, high, target, ..]: [u8; 8], data: &[u8]) -> bool {
        let state = &mut self.state;
        match (request_type, request, low) {
            (0, SET_ADDRESS, 0..128) => state.address = low,
            (0, SET_CONFIGURATION, 0 | 1) => (state.configuration, state.halted) = (low, false),
            (1, SET_INTERFACE, 0) => state.halted = false,
            (2, CLEAR_FEATURE | SET_FEATURE, 0) => state.halted = request == SET_FEATURE && target != 0,
            (0x21, SET_REPORT, _) => self.function.output_report(data),
            (0x21, SET_IDLE, _) => state.idle = high,
            (0x21, SET_PROTOCOL, 0 | 1) => state.boot_protocol = low == 0,
            _ => return false,
        }
        true
    }
}

fn descriptor<F: Function>(kind: u8, index: u8) -> Option<Vec<u8>> {
    let make = |kind: u8, fields: &[u8]| [&[fields.len() as u8 + 2, kind], fields].concat();
    let string = |text: &str| make(3, &text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let ([product_low, product_high], [subclass, protocol]) = (F::PRODUCT.to_le_bytes(), F::BOOT_PROTOCOL);
    let (packet, report_size) = (PACKET_SIZE as u8, F::REPORT_DESCRIPTOR.len() as u8);
    let hid = make(0x21, &[0x11, 0x01, 0, 1, 0x22, report_size, 0]);
    Some(match (kind, index) {
        // USB 1.1, vendor 0x1234, strings 1 and 2, one configuration.
        (1, _) => make(1, &[0x10, 0x01, 0, 0, 0, packet, 0x34, 0x12, product_low, product_high, 0, 1, 1, 2, 0, 1]),
        (2, 0) => {
            let interface = make(4, &[0, 0, 1, 3, subclass, protocol, 0]);
            // An interrupt endpoint, polled every 8 ms.
            let endpoint = make(5, &[0x80 | REPORT_ENDPOINT, 3, packet, 0, 8]);
            let rest = [interface, hid, endpoint].concat();
            // One interface, powered by the bus with 100 mA.
            [make(2, &[9 + rest.len() as u8, 0, 1, 1, 0, 0x80, 50]), rest].concat()
        }
        // The one language: US English.
        (3, 0) => make(3, &[0x09, 0x04]),
        (3, 1) => string("faum"),
        (3, 2) => string(F::NAME),
        (0x21, _) => hid,
        (0x22, _) => F::REPORT_DESCRIPTOR.to_vec(),
        _ => return None,
    })
}
