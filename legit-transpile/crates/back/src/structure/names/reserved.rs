//! The identifiers that generated code may not declare, because they mean something already.
//!
//! Only lower-case words are listed. A name from the source is put in lower case, which keeps it
//! clear of C's other macros, and of all that would capture a pattern in Rust: constants, statics
//! and variants such as `None`. No word here has `the_` or `proc_` in it, since that is how a name
//! escapes.

use crate::Lang;
use rustc_hash::FxHashSet;
use std::sync::LazyLock;

/// Those of every edition, the unused ones included.
const RUST_KEYWORDS: &str = "
    abstract as async await become box break const continue crate do dyn else enum extern false final fn
    for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct
    super trait true try type typeof unsafe unsized use virtual where while yield";

/// A weak keyword that parsers trip over, the names that clippy refuses, and the functions and
/// variables that the printer and the macro write themselves. The prelude's functions, such as
/// `drop` and `size_of`, may be hidden: generated code calls none of them.
const RUST_NAMES: &str = "
    macro_rules
    baz foo quux
    globals io main main_program memory program run run_inline stack streams tape";

/// The parameters of a unit in Rust. Any other function is free to use these names.
pub(super) const RUST_UNIT_PARAMETERS: [&str; 2] = ["start", "next"];

/// Those of C up to C23, of C++ up to C++23, and of the compilers' own dialects.
const C_KEYWORDS: &str = "
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await co_return
    co_yield compl concept const const_cast consteval constexpr constinit continue contract_assert decltype
    default delete do double dynamic_cast else enum explicit export extern false final float for fortran
    friend goto if import inline int long module mutable namespace new noexcept not not_eq nullptr operator
    or or_eq override private protected public register reinterpret_cast requires restrict return short
    signed sizeof static static_assert static_cast struct switch template this thread_local throw true try
    typedef typeid typename typeof typeof_unqual union unsigned using virtual void volatile while xor xor_eq";

/// The macros of compilers, of Unix headers and of Windows headers, and then the names that the
/// printer writes itself. The headers' functions and variables are harmless here, since a local name
/// hides them.
const C_NAMES: &str = "
    i386 linux mc68000 mips powerpc sparc sun unix vax
    assert complex errno fds_bits ru_first ru_last sched_priority
    sigcontext_struct stderr stdin stdout sv_onstack w_coredump w_retcode w_stopsig w_stopval w_termsig
    cdecl daylight environ far fseeko ftello ftruncate hyper interface isascii iscsym iscsymf lseek near
    pascal pclose popen small strcasecmp strncasecmp sys_errlist sys_nerr timezone toascii tzname wcswcs
    wpopen
    arrays bytecode globals host io main main_program messages program shared stack tape unit_end";

/// Systems define members of their structs as macros with these starts. The last two are ours.
const C_STARTS: [&str; 7] = ["sa_", "sc_", "si_", "sigev_", "st_", "legit_", "preloaded_"];

/// What the headers that the runtime includes declare on Linux, macOS, the BSDs and Windows, the
/// functions that compilers have built in, and the commonest names of the other standard headers,
/// which a freestanding program's host may include. Each also stands for itself with one of
/// `C_VARIANTS` after it.
const C_SYSTEM_NAMES: &str = include_str!("system_names.txt");
const C_VARIANTS: &str = "_l _r _s _unlocked 64 d32 d64 d128 f f16 f32 f32x f64 f64x f128 l";

/// A set of reserved words.
#[derive(Clone, Copy)]
pub enum Reserved {
    /// All that a variable or a field must avoid.
    Names(Lang),
    /// All that a function must avoid. C has one namespace for ours and the system's.
    Functions(Lang),
    /// All that a label must avoid. In C that is as much as for a variable, since macros apply everywhere.
    Labels(Lang),
    /// All that a library's exported procedure must avoid. In C its name has a prefix.
    Methods(Lang),
    /// All that the type of a library in C must avoid. Any variable may hide it.
    Types,
}

impl Reserved {
    /// What is put before a reserved word to make it usable.
    pub fn escape(self) -> &'static str {
        if matches!(self, Self::Functions(Lang::C)) { "proc_" } else { "the_" }
    }

    pub fn contains(self, name: &str) -> bool {
        type Words = LazyLock<FxHashSet<&'static str>>;
        fn words(lists: &[&'static str]) -> FxHashSet<&'static str> {
            lists.iter().flat_map(|list| list.split_whitespace()).collect()
        }
        static RUST_LABELS: Words = LazyLock::new(|| words(&[RUST_KEYWORDS]));
        static RUST: Words = LazyLock::new(|| words(&[RUST_KEYWORDS, RUST_NAMES]));
        static C: Words = LazyLock::new(|| words(&[C_KEYWORDS, C_NAMES]));
        static C_SYSTEM: Words = LazyLock::new(|| words(&[C_SYSTEM_NAMES, "state_of_run"]));

        match self {
            Self::Functions(lang) => {
                let is_unit =
                    name.strip_prefix("unit_").is_some_and(|rest| rest.parse::<usize>().is_ok());
                let mut stems = C_VARIANTS
                    .split(' ')
                    .filter_map(|variant| name.strip_suffix(variant))
                    .chain([name]);
                is_unit
                    || Self::Names(lang).contains(name)
                    || (lang == Lang::C
                        && (is_neon(name) || stems.any(|stem| C_SYSTEM.contains(stem))))
            }
            Self::Types => {
                let is_only_local =
                    ["arrays", "host", "io", "shared", "stack", "tape"].contains(&name);
                !is_only_local && Self::Functions(Lang::C).contains(name)
            }
            Self::Methods(Lang::Rust) if name == "recover_from" => true,
            Self::Methods(Lang::C) => false,
            Self::Labels(Lang::Rust) | Self::Methods(Lang::Rust) => RUST_LABELS.contains(name),
            Self::Names(Lang::Rust) => RUST.contains(name),
            Self::Labels(Lang::C) | Self::Names(Lang::C) => {
                // POSIX keeps every name that ends in `_t` for its types.
                C.contains(name)
                    || C_STARTS.iter().any(|start| name.starts_with(start))
                    || name.ends_with("_t")
            }
        }
    }
}

/// Whether `name` looks like one of the thousands in `<arm_neon.h>`, such as `vaddq_u8`.
fn is_neon(name: &str) -> bool {
    let is_lane_type = |part: &str| {
        let bits = part.trim_start_matches(['b', 'f', 'p', 's', 'u']);
        bits != part && ["8", "16", "32", "64", "128"].contains(&bits)
    };
    name.starts_with('v') && name.split('_').skip(1).any(is_lane_type)
}
