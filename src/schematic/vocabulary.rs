//! The attributes that have a meaning of their own.

/// The attributes that mean something to gEDA's own tools. A parameter with such a name is written `parameter.NAME`.
pub const FOREIGN_ATTRIBUTES: [&str; 21] = [
    "author",
    "comment",
    "description",
    "device",
    "dist-license",
    "documentation",
    "email",
    "footprint",
    "graphical",
    "net",
    "numslots",
    "pins",
    "refdes",
    "slot",
    "slotdef",
    "source",
    "symname",
    "symversion",
    "use-license",
    "value",
    "class",
];
/// The `device` of the symbols that are a sheet's ports, with the direction of each.
pub const PORT_DEVICES: [(&str, &str); 6] =
    [("INPUT", "in"), ("OUTPUT", "out"), ("IO", "inout"), ("IPAD", "in"), ("OPAD", "out"), ("IOPAD", "inout")];
