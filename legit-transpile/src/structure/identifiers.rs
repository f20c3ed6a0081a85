//! Makes identifiers that are distinct, and safe in both Rust and C, from any names.

use rustc_hash::{FxHashMap, FxHashSet};

/// This keeps lines short enough to read.
const MAX_LENGTH: usize = 40;

/// The keywords of Rust, C and C++, the lower-case macros of common systems, the names that
/// generated code uses itself, and those that clippy refuses.
const RESERVED: &str = "
    abstract alignas alignof and and_eq as asm async auto await become bitand bitor bool box break case
    catch char class compl concept const consteval constexpr constinit const_cast continue crate decltype
    default delete do double dyn dynamic_cast else enum explicit export extern false final float fn for
    friend gen goto if impl in inline int let long loop macro match mod move mut mutable namespace new
    noexcept not not_eq nullptr operator or or_eq override priv private protected pub public ref register
    reinterpret_cast requires restrict return self short signed sizeof static static_assert static_cast
    struct super switch template this thread_local throw trait true try type typedef typeid typename typeof
    union unsafe unsigned unsized use using virtual void volatile where while xor xor_eq yield
    assert cdecl complex errno far hyper i386 interface linux mips near pascal small sparc stderr stdin
    stdout sun unix
    arrays automaton bytecode filter globals host io main memory messages next program run shared
    stack streams tape unused
    baz foo quux";

/// Systems keep these for types and macros, and generated code has the others.
const RESERVED_STARTS: &str = "sa_ si_ sigev_ st_ automaton_ filter_ legit_ preloaded_ proc_";

/// The ASCII words of `name` in lower case, joined by single underscores.
pub(super) fn snake_case(name: &str) -> Option<String> {
    let words = name.split(|character: char| !character.is_ascii_alphanumeric());
    let mut name =
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_ascii_lowercase();
    name.truncate(MAX_LENGTH);
    Some(name.trim_end_matches('_').to_owned()).filter(|name| !name.is_empty())
}

/// The identifiers of one function.
#[derive(Default)]
pub(super) struct Identifiers {
    taken: FxHashSet<String>,
    /// How many have been made from each stem.
    counts: FxHashMap<String, usize>,
}

impl Identifiers {
    /// For a name from the source, or else for a role, if nothing of the name can be kept.
    pub fn named_or(&mut self, name: &str, role: &str) -> String {
        self.named(name).unwrap_or_else(|| self.numbered(role))
    }

    fn named(&mut self, name: &str) -> Option<String> {
        let stem = snake_case(name).filter(|stem| stem.starts_with(char::is_alphabetic))?;
        let is_reserved = RESERVED.split_whitespace().any(|word| word == stem)
            || RESERVED_STARTS.split_whitespace().any(|start| stem.starts_with(start))
            || stem.ends_with("_t");
        // C names the new values of a parallel assignment so.
        let stem = if stem.ends_with("_next") { stem + "_one" } else { stem };
        let stem = if is_reserved { format!("the_{stem}") } else { stem };
        Some(self.take(&stem, |count| match count {
            0 => stem.clone(),
            _ => format!("{stem}_{}", count + 1),
        }))
    }

    /// A stem of one letter always gets a number.
    fn numbered(&mut self, stem: &str) -> String {
        self.take(stem, |count| match count {
            0 if stem.len() > 1 => stem.to_owned(),
            _ if stem.len() > 1 => format!("{stem}_{}", count + 1),
            _ => format!("{stem}{count}"),
        })
    }

    /// Keeps a name from being made.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    fn take(&mut self, stem: &str, spell: impl Fn(usize) -> String) -> String {
        let count = self.counts.entry(stem.to_owned()).or_default();
        loop {
            *count += 1;
            let name = spell(*count - 1);
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}
