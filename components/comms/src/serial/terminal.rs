//! A text terminal on a serial line, shown on the host's standard output, a pty or a socket.

use std::rc::Rc;

use faum_kernel::{
    Component, ComponentType, LinkEnd, Model, OutputFile, Parameter, ParameterType, Result, Setup, Terminal,
    TerminalWatcher,
};

use super::message::{self, Message};
use crate::host::Channel;
use crate::host::pty::Pty;
use crate::host::socket::Socket;
use crate::host::tty::StandardInput;

pub fn component() -> ComponentType {
    let hosts = ParameterType::choice(&["stdio", "pty", "socket", "none"]);
    let tcp_port = "The socket's port on 127.0.0.1; 0 takes a free one.";
    ComponentType::new("terminal", "A text terminal, which a script or the user reads and types on.", build)
        .port(message::port("serial", "The line."))
        .parameter(Parameter::new("host", hosts, "Where the user sees it and types.").default("stdio"))
        .parameter(Parameter::new("tcp_port", ParameterType::Integer, tcp_port).default("0").range(0, 65535))
        .parameter(Parameter::new("log", ParameterType::Text, "An output file for all that it shows.").optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<SerialTerminal>();
    let link = setup.link("serial");
    link.on_message(&model, SerialTerminal::show);
    let host: String = setup.parameter("host")?;
    let channel = open_channel(setup, &host)?;
    let door = setup.door(&model, |terminal, bytes| terminal.send(bytes));
    setup.on_start(&model, |terminal| {
        Message::Lines(message::READY | message::CLEAR | message::CARRIER).send(&terminal.link);
        if let Some((channel, door)) = terminal.channel.as_mut().zip(door) {
            if let Some(address) = channel.address() {
                eprintln!("{} is on {address}", terminal.component.path());
                terminal.component.host_statistic("address", address);
            }
            channel.start(door);
        }
    });
    setup.on_finish(&model, |terminal| terminal.channel = None);
    setup.provide::<dyn Terminal>(Rc::new(User(model.clone())));
    model.install(SerialTerminal {
        component: setup.component(),
        link,
        prints: host == "stdio",
        channel,
        log: setup.parameter::<Option<String>>("log")?.map(|name| setup.output_file(&name)).transpose()?,
        watchers: Vec::new(),
    });
    Ok(())
}

fn open_channel(setup: &Setup, host: &str) -> Result<Option<Box<dyn Channel>>> {
    let failed = |cause| setup.parameter_error("host", format!("cannot open the {host}: {cause}"));
    Ok(match (host, setup.config().interactive) {
        _ if setup.config().replay.is_some() => None,
        ("none", _) | ("stdio", false) => None,
        ("stdio", true) => Some(Box::new(StandardInput::default())),
        (_, false) => {
            let cause = format!("a deterministic run cannot use a {host}, as input from outside would not repeat");
            return Err(setup.parameter_error("host", cause));
        }
        ("pty", true) => Some(Box::new(Pty::open().map_err(failed)?)),
        (_, true) => Some(Box::new(Socket::listen(setup.parameter("tcp_port")?).map_err(failed)?)),
    })
}

struct SerialTerminal {
    component: Component,
    link: LinkEnd,
    prints: bool,
    channel: Option<Box<dyn Channel>>,
    log: Option<OutputFile>,
    watchers: Vec<TerminalWatcher>,
}

impl SerialTerminal {
    fn send(&self, bytes: &[u8]) {
        Message::Typed(bytes).send(&self.link);
    }

    fn show(&mut self, message: &[u8]) {
        let Some(message) = Message::parse(message).filter(|message| !message.characters().is_empty()) else { return };
        let text = message.characters();
        if self.prints {
            self.component.print(text);
        } else {
            self.component.digest(text);
        }
        if let Some(channel) = &self.channel {
            channel.write(text);
        }
        if let Some(log) = &self.log {
            log.append(text);
        }
        self.watchers.iter().for_each(|watcher| watcher(text));
    }
}

struct User(Model<SerialTerminal>);

impl Terminal for User {
    fn type_bytes(&self, bytes: &[u8]) {
        let bytes = bytes.to_vec();
        self.0.call(move |terminal| terminal.send(&bytes));
    }

    fn watch(&self, watcher: TerminalWatcher) {
        self.0.call(|terminal| terminal.watchers.push(watcher));
    }
}
