//! The types of single values.

/// A C type, with typedefs resolved and qualifiers dropped.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Type {
    /// Its spelling in C: `double`, `unsigned char`. Empty for [`Class::Other`].
    pub name: &'static str,
    pub class: Class,
    pub bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Class {
    Bool,
    Signed,
    Unsigned,
    Float,
    /// Pointers, structs, complex numbers, `void`, and whatever is not known. Never copied by generated code.
    Other,
}

impl Type {
    pub const INT: Type = Type {
        name: "int",
        class: Class::Signed,
        bytes: 4,
    };
    pub const OTHER: Type = Type {
        name: "",
        class: Class::Other,
        bytes: 8,
    };

    pub fn is_arithmetic(self) -> bool {
        self.class != Class::Other
    }

    pub fn is_integer(self) -> bool {
        matches!(self.class, Class::Signed | Class::Unsigned)
    }
}

/// The words of which the names of integer and real types are made.
pub const TYPE_KEYWORDS: [&str; 8] = [
    "char", "short", "int", "long", "signed", "unsigned", "float", "double",
];
