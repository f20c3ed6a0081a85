//! The source text of both runtimes, for the transpiler to embed. Not a stable interface.

/// A component of the runtime that a program may or may not need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Component {
    Core,
    Arithmetic,
    Checked,
    Number,
    Call,
    Cell,
    Array,
    PrintedFailure,
    Stack,
    Copy,
    Tape,
    Vector,
    Scan,
    Rule,
    Filter,
    Automaton,
    Compact,
    Bytecode,
    Recursion,
    Guard,
}

macro_rules! modules {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!($name, ".rs")))),*] };
}

/// The name and text of the Rust modules that stand in for most components when there is no system.
pub const FREESTANDING_RUST: &[(&str, &str)] = modules!("decimal", "freestanding");

/// The types that the host of freestanding C or of a library in C needs.
pub const INTERFACE_C: &str = include_str!("../c/interface.h");

/// What a library in C needs beyond the freestanding runtime.
pub const INSTANCE_C: &str = include_str!("../c/instance.h");

/// The text of the C files that stand in for the core, the arrays and the checks in a hosted library.
pub const LIBRARY_C: [&str; 4] = [
    include_str!("../c/compiler.h"),
    include_str!("../c/blocks.h"),
    include_str!("../c/callbacks.h"),
    INSTANCE_C,
];

/// The text of the C files that make up the whole freestanding runtime, after [`INTERFACE_C`].
pub const FREESTANDING_C: [&str; 5] = [
    include_str!("../c/compiler.h"),
    include_str!("../c/callbacks.h"),
    include_str!("../c/freestanding.h"),
    include_str!("../c/arithmetic.h"),
    include_str!("../c/number.h"),
];

impl Component {
    /// Every component, each after those that it builds on.
    pub const ALL: [Self; 20] = [
        Self::Core,
        Self::Arithmetic,
        Self::Checked,
        Self::Number,
        Self::Call,
        Self::Cell,
        Self::Array,
        Self::PrintedFailure,
        Self::Stack,
        Self::Copy,
        Self::Tape,
        Self::Vector,
        Self::Scan,
        Self::Rule,
        Self::Filter,
        Self::Automaton,
        Self::Compact,
        Self::Bytecode,
        Self::Recursion,
        Self::Guard,
    ];

    /// The components that this one refers to, beyond those that its users need anyway.
    pub fn requires(self) -> &'static [Self] {
        match self {
            Self::Core => &[Self::Cell],
            Self::Call => &[Self::Number],
            Self::Compact => &[Self::Array, Self::Stack, Self::Tape],
            Self::Guard => &[Self::Vector, Self::Scan],
            Self::Checked => &[Self::Arithmetic],
            Self::Bytecode => &[
                Self::Arithmetic,
                Self::Checked,
                Self::Stack,
                Self::Tape,
                Self::Vector,
                Self::Scan,
            ],
            _ => &[],
        }
    }

    /// The name and text of each of the component's Rust modules.
    pub fn rust_modules(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Core => modules!("error", "zeros", "io", "waiting", "host"),
            Self::Arithmetic => modules!("arithmetic"),
            Self::Checked => modules!("checked"),
            Self::Number => modules!("decimal", "number"),
            Self::Call => modules!("call"),
            Self::Cell => modules!("cell"),
            Self::Array => modules!("array"),
            Self::PrintedFailure => modules!("printed_failure"),
            Self::Stack => modules!("stack"),
            Self::Copy => modules!("copy"),
            Self::Tape => modules!("far", "stretch", "store", "tape"),
            Self::Vector => modules!("cpu"),
            Self::Scan => modules!("scan"),
            Self::Guard => modules!("guard"),
            Self::Rule => modules!("rule"),
            Self::Automaton => modules!("automaton"),
            Self::Compact => modules!("compact"),
            Self::Bytecode => modules!("bytecode"),
            Self::Recursion => modules!("recursion"),
            Self::Filter => modules!("byte_map", "filter"),
        }
    }

    /// The text of each of the component's C files.
    pub fn c_files(self) -> &'static [&'static str] {
        match self {
            Self::Core => &[
                include_str!("../c/compiler.h"),
                include_str!("../c/platform.h"),
                include_str!("../c/blocks.h"),
                include_str!("../c/io.h"),
            ],
            Self::Arithmetic => &[include_str!("../c/arithmetic.h")],
            Self::Checked => &[include_str!("../c/checked.h")],
            Self::Number => &[include_str!("../c/number.h")],
            Self::Call | Self::Cell => &[],
            Self::Array => &[include_str!("../c/array.h")],
            Self::PrintedFailure => &[include_str!("../c/printed_failure.h")],
            Self::Stack => &[include_str!("../c/stack.h")],
            Self::Copy => &[include_str!("../c/copy.h")],
            Self::Tape => &[
                include_str!("../c/far.h"),
                include_str!("../c/store.h"),
                include_str!("../c/tape.h"),
            ],
            Self::Vector => &[include_str!("../c/cpu.h")],
            Self::Scan => &[include_str!("../c/scan.h")],
            Self::Guard => &[include_str!("../c/guard.h")],
            Self::Rule => &[include_str!("../c/rule.h")],
            Self::Automaton => &[include_str!("../c/automaton.h")],
            Self::Compact => &[include_str!("../c/compact.h")],
            Self::Bytecode => &[include_str!("../c/bytecode.h")],
            Self::Recursion => &[include_str!("../c/recursion.h")],
            Self::Filter => &[include_str!("../c/byte_map.h"), include_str!("../c/filter.h")],
        }
    }
}
