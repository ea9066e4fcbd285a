//! Instances of entities with the attribute `foreign`, which names a component type or the file of one.

use std::ops::Range;

use faum_kernel::{
    ComponentType, Diagnostic, Direction, Net, Parameter, ParameterValue, Parameters, Registry, Result, Setup,
    SignalType, Span,
};
use faum_vhdl_front::tree::{DeclId, Origin, TypeKind};

use super::leaf::{Leaf, relative};
use super::library;
use super::wiring::{Terminal, direction};
use crate::elaborate::ForeignInstance;
use crate::lower::{At, Context, Place, Shape};
use crate::memory;
use crate::native::image::scalar_image;

pub(super) struct Instance {
    component_type: ComponentType,
    name: String,
    parameters: Parameters,
    /// The component's names for the connected ports, and where their terminals are.
    ports: Vec<String>,
    terminals: Range<usize>,
    span: Span,
}

impl Instance {
    /// Matches an entity's generics and ports with those of its component type, and adds the ports to `terminals`.
    pub fn new(
        cx: &Context,
        foreign: &ForeignInstance,
        registry: &Registry,
        terminals: &mut Vec<Terminal>,
    ) -> Result<Instance> {
        let (design, name, span) = (&*cx.design, foreign.attribute.trim(), cx.design.span(foreign.loc));
        let declaration = design.span(design[foreign.entity].loc);
        let component_type = registry.get(name).or_else(|| registry.load(&declaration.source().resolve(name)));
        let unknown =
            || Diagnostic::error(format!("unknown component type `{name}`")).suggest(name, registry.names()).into();
        let component_type = component_type.unwrap_or_else(|| Err(unknown())).map_err(|error| error.at(declaration))?;
        let (name, parameters, ports) = (relative(&foreign.scope.path, ""), Parameters::default(), Vec::new());
        let mut instance = Instance { component_type, name, parameters, ports, terminals: terminals.len()..0, span };
        for (decl, place) in foreign.scope.objects() {
            match design.object(decl).origin {
                Origin::Generic => instance.set_generic(cx, decl, &place)?,
                Origin::Port(_) if !place.addresses().is_some_and(|it| foreign.open.contains(&it.start)) => {
                    terminals.push(instance.add_port(cx, decl, &place, foreign)?);
                }
                _ => {}
            }
        }
        instance.terminals.end = terminals.len();
        Ok(instance)
    }

    /// Looks up a generic or a port among the component's own.
    fn find<'a, T>(&self, cx: &Context, decl: DeclId, all: &'a [T], name: fn(&T) -> &str, kind: &str) -> Result<&'a T> {
        let wanted = cx.design[decl].name.as_str();
        let spelled = |it: &T| [library::spelling(name(it)), format!("{}_{kind}", library::spelling(name(it)))];
        all.iter().find(|it| spelled(it).iter().any(|spelling| spelling == wanted)).ok_or_else(|| {
            let error =
                Diagnostic::error(format!("the component `{}` has no {kind} `{wanted}`", self.component_type.name));
            error.at(cx.design.span(cx.design[decl].loc)).suggest(wanted, all.iter().map(name)).into()
        })
    }

    fn set_generic(&mut self, cx: &Context, decl: DeclId, place: &Place) -> Result<()> {
        let parameter: &Parameter = self.find(cx, decl, &self.component_type.parameters, |it| &it.name, "generic")?;
        let (kind, is_generated) = (cx.design.base_kind(place.shape.base()), cx.is_ours(decl));
        let text = match (place.at, &place.shape, place.addresses()) {
            (At::Immediate(value), Shape::Scalar(scalar), _) => {
                let is_number = !matches!(kind, TypeKind::Enumeration(_));
                if is_generated
                    && value == scalar.bounds.left
                    && (is_number || parameter.default.is_none() && !parameter.required)
                {
                    return Ok(());
                }
                scalar_image(kind, value.known().unwrap_or(0), true)
            }
            (_, Shape::Array(array), Some(addresses)) if array.element.base() == cx.standard.character => {
                // SAFETY: a generic's value lies in constant memory.
                unsafe { memory::bytes(addresses.start, addresses.len()) }.to_vec()
            }
            _ => {
                return Err(cx.error(cx.design[decl].loc, "a generic of a foreign entity must be a scalar or a string"));
            }
        };
        if !text.is_empty() {
            let text = crate::native::text::decode(&text);
            let value: ParameterValue =
                parameter.parse(&text, &self.span.source().resolve("")).map_err(|error| error.at(self.span.clone()))?;
            self.parameters.set(&parameter.name, value, Some(self.span.clone()));
        }
        Ok(())
    }

    fn add_port(&mut self, cx: &Context, decl: DeclId, place: &Place, foreign: &ForeignInstance) -> Result<Terminal> {
        let port = self.find(cx, decl, &self.component_type.ports, |it| &it.name, "port")?;
        let (name, loc) = (relative(&foreign.scope.path, &port.name), foreign.loc);
        let subtype =
            if let SignalType::Link(protocol) = &port.signal_type { format!("{protocol}_link") } else { String::new() };
        let typed = Leaf::whole(cx, place).and_then(|leaf| Some((leaf.signal_type(Some(&subtype))?, leaf)));
        let Some((signal_type, leaf)) = typed.filter(|(signal_type, _)| port.accepts(signal_type)) else {
            return Err(
                cx.error(loc, format!("port `{name}` is a {}, which this VHDL type cannot carry", port.signal_type))
            );
        };
        let (drives, reads) = (port.direction != Direction::In, port.direction != Direction::Out);
        let keys = place.keys().unwrap_or_default();
        let sink = cx.runtime.network.borrow_mut().sink(keys.start);
        if drives && !leaf.is_opaque() && (direction(cx, decl) == Direction::In || sink != Some(leaf.addresses.start)) {
            let message = format!(
                "`{name}` drives its signal: it needs mode out, or inout and no conversion or forced port on its way"
            );
            return Err(cx.error(loc, message));
        }
        self.ports.push(port.name.clone());
        Ok(Terminal { name, leaf, signal_type, net: None, drives, reads, loc })
    }

    /// Builds the component, once its terminals have their nets.
    pub fn build(self, setup: &Setup, terminals: &[Terminal]) -> Result<()> {
        let nets = terminals[self.terminals].iter().filter_map(|terminal| terminal.net.clone());
        let connections: Vec<(&str, Net)> = self.ports.iter().map(String::as_str).zip(nets).collect();
        setup
            .instantiate(&self.component_type, &self.name, self.parameters, &connections)
            .map_err(|error| error.at(self.span))
    }
}
