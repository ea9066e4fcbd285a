//! The C view of an interface. Each port gets functions of its own type, so that the compiler checks the model.

use faum_kernel::{ComponentType, Direction, Parameter, ParameterType, Port, SignalType};

/// The lines of each part of the header.
#[derive(Default)]
struct Header {
    members: Vec<String>,
    required: Vec<String>,
    offered: Vec<String>,
    /// The functions that faum calls, which call the required ones.
    adapters: Vec<String>,
    creation: Vec<String>,
    declarations: Vec<String>,
}

fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

fn comment(doc: &str) -> String {
    if doc.is_empty() { String::new() } else { format!("/* {} */\n", doc.replace("*/", "* /").replace("/*", "/ *")) }
}

impl Header {
    fn parameter(&mut self, model: &str, Parameter { name, parameter_type, doc, default, required, .. }: &Parameter) {
        let (c_type, getter) = match parameter_type {
            ParameterType::Boolean => ("bool ", "boolean"),
            ParameterType::Integer | ParameterType::Size | ParameterType::Frequency => ("int64_t ", "integer"),
            ParameterType::Real => ("double ", "real"),
            ParameterType::Time => ("faum_time ", "time"),
            _ => ("const char *", "text"),
        };
        let (kind, initial) = (quoted(&parameter_type.to_string()), default.as_deref().map_or("NULL".into(), quoted));
        self.offered.push(format!(
            "{}static inline {c_type}{model}_parameter_{name}(void) {{ return faum->parameter_{getter}(\"{name}\"); }}",
            comment(doc)
        ));
        self.declarations.push(format!("faum->declare_parameter(\"{name}\", {kind}, {initial}, {});", quoted(doc)));
        if !required && default.is_none() {
            self.declarations.push("faum->declare_optional();".into());
            self.offered.push(format!(
                "static inline bool {model}_has_{name}(void) {{ return faum->has_parameter(\"{name}\"); }}"
            ));
        }
    }

    fn port(&mut self, model: &str, port @ Port { name, signal_type, doc, .. }: &Port) {
        let (class, direction) = match (signal_type, port.direction) {
            (SignalType::Bus(_), _) => ("bus", "INOUT"),
            (SignalType::Link(_), _) => ("link", "INOUT"),
            (_, Direction::In) => ("signal", "IN"),
            (_, Direction::Out) => ("signal", "OUT"),
            (_, Direction::InOut) => ("signal", "INOUT"),
        };
        let kind = quoted(&signal_type.to_string());
        self.declarations.push(format!("faum->declare_port(\"{name}\", FAUM_{direction}, {kind}, {});", quoted(doc)));
        self.declarations.extend((!port.required).then(|| "faum->declare_optional();".into()));
        self.members.push(format!("faum_{class} *{name}_port;"));
        self.creation.push(format!("ports->{name}_port = faum->{class}(\"{name}\");"));
        self.functions(model, port);
    }

    fn functions(&mut self, model: &str, Port { name, signal_type, direction, doc, .. }: &Port) {
        let handle = format!("{model}_ports_of(self)->{name}_port");
        let (mut note, is_signal) = (comment(doc), !matches!(signal_type, SignalType::Bus(_) | SignalType::Link(_)));
        let (reads, drives) = (*direction != Direction::Out || !is_signal, *direction != Direction::In);
        let mut offer = |wanted: bool, result: &str, verb: &str, formals: &str, call: String| {
            if wanted {
                let head = format!("static inline {result} {model}_{verb}_{name}(struct {model} *self{formals})");
                let body = if result == "void" { call } else { format!("return {call}") };
                self.offered.push(format!("{}{head} {{ {body}; }}", std::mem::take(&mut note)));
            }
        };
        let (formals, actuals, hook) = match signal_type {
            SignalType::Bus(_) => return offer(true, "faum_bus *", "bus", "", handle),
            SignalType::Link(_) => {
                let formals = ", const uint8_t *bytes, size_t count";
                offer(true, "void", "send", formals, format!("faum->send({handle}, bytes, count)"));
                (formals.to_owned(), ", bytes, count", "message")
            }
            SignalType::LogicVector(width) => {
                // A pointer to the whole array makes its width a part of the type.
                let array = format!(", faum_logic (*elements)[{width}]");
                offer(reads, "void", "get", &array, format!("faum->get_vector({handle}, *elements, {width})"));
                offer(drives, "void", "set", &array, format!("faum->set_vector({handle}, *elements, {width})"));
                offer(reads, "bool", "get_bits", ", uint64_t *bits", format!("faum->get_bits({handle}, bits)"));
                offer(drives, "void", "set_bits", ", uint64_t bits", format!("faum->set_bits({handle}, bits)"));
                (String::new(), "", "change")
            }
            scalar => {
                let (c_type, kind) = match scalar {
                    SignalType::Boolean => ("bool", "boolean"),
                    SignalType::Integer => ("int64_t", "integer"),
                    SignalType::Analogue => ("double", "analogue"),
                    _ => ("faum_logic", "logic"),
                };
                let formals = format!(", {c_type} value");
                offer(reads, c_type, "get", "", format!("faum->get_{kind}({handle})"));
                offer(drives, "void", "set", &formals, format!("faum->set_{kind}({handle}, value)"));
                (formals, ", value", kind)
            }
        };
        if reads {
            let call = format!("{model}_on_{name}((struct {model} *)self{actuals});");
            self.required.push(format!("void {model}_on_{name}(struct {model} *self{formals});"));
            self.adapters.push(format!("static inline void {model}_hear_{name}(void *self{formals}) {{ {call} }}"));
            self.creation.push(format!("faum->on_{hook}(ports->{name}_port, {model}_hear_{name}, self);"));
        }
    }
}

pub fn header(declared: &ComponentType, comment: &str) -> String {
    let (model, mut header) = (&declared.name, Header::default());
    declared.parameters.iter().for_each(|parameter| header.parameter(model, parameter));
    declared.ports.iter().for_each(|port| header.port(model, port));
    if header.members.is_empty() {
        header.members.push("char none;".into());
    }
    let indented = |lines: &[String]| lines.iter().map(|line| format!("    {line}\n")).collect::<String>();
    let (members, creation, declarations) =
        (indented(&header.members), indented(&header.creation), indented(&header.declarations));
    let [required, offered, adapters] = [header.required, header.offered, header.adapters].map(|it| it.join("\n"));
    let (upper, doc) = (model.to_uppercase(), quoted(&declared.doc));
    format!(
        r#"/* {comment}
 *
 * The model defines `struct {model}` for its state and the functions that are required below, and ends with
 *
 *     FAUM_LIBRARY {{ {upper}_DECLARE(); }}
 */
#ifndef {upper}_INTERFACE_H
#define {upper}_INTERFACE_H

#include <faum.h>

#ifndef __cplusplus
#pragma GCC diagnostic error "-Wimplicit-function-declaration"
#pragma GCC diagnostic error "-Wincompatible-pointer-types"
#pragma GCC diagnostic error "-Wint-conversion"
/* This finds the handler of a port that the interface does not have. The model's own functions must be static. */
#pragma GCC diagnostic error "-Wmissing-prototypes"
#else
#pragma GCC diagnostic error "-Wmissing-declarations"
#endif

struct {model};

/* ---- Required of the model. They are hidden, so that a missing one stops the linker. ---- */

#pragma GCC visibility push(hidden)
void {model}_create(struct {model} *self);
{required}
#pragma GCC visibility pop

/* The ports lie before the model's state. */
struct __attribute__((aligned(64))) {model}_ports {{
{members}}};

static inline struct {model}_ports *{model}_ports_of(struct {model} *self) {{ return (struct {model}_ports *)(void *)self - 1; }}

/* ---- Offered to the model. ---- */

{offered}

/* ---- Between faum and the model. ---- */

{adapters}

static inline void {model}_connect(void *data) {{
    struct {model}_ports *ports = (struct {model}_ports *)data;
    struct {model} *self = (struct {model} *)(void *)(ports + 1);
{creation}    {model}_create(self);
}}

static inline void {model}_declare(size_t size) {{
    faum->declare_model("{model}", {doc}, sizeof(struct {model}_ports) + size, {model}_connect);
{declarations}}}

#define {upper}_DECLARE() {model}_declare(sizeof(struct {model}))

#endif
"#
    )
}
