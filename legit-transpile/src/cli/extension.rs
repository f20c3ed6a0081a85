//! Refuses to write one kind of file under the name of another.

use crate::Failure;
use std::path::Path;

/// What a command writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Rust,
    C,
    Text,
    Svg,
    Dot,
    Mermaid,
    Executable,
    LlvmIr,
    Repository,
    /// A flag names the format outright, so the file may have any name.
    AsNamed,
}

/// The extensions of what we write.
const OURS: [(Contents, &str); 8] = [
    (Contents::Rust, "rs"),
    (Contents::C, "c"),
    (Contents::Text, "legit"),
    (Contents::Svg, "svg"),
    (Contents::Dot, "dot gv"),
    (Contents::Mermaid, "mmd mermaid"),
    (Contents::Executable, "exe com elf"),
    (Contents::LlvmIr, "ll"),
];

/// Extensions that promise something else. Any other, such as `.txt` or `.v2`, promises nothing.
const FOREIGN: &str = "b bf brainfuck bundle \
    h cc cpp cxx c++ hh hpp m mm cs d f f90 fs fth forth go hs java js jsx mjs kt lua ml nim php pl py r rb \
    scala sh bash bat ps1 sql swift ts tsx wat zig s asm \
    css csv htm html ini json lock md markdown rst tex toml xml yaml yml \
    avif bmp eps gif ico jpeg jpg pdf png ps svgz tif tiff webp mp3 mp4 \
    doc docx odt ppt pptx xls xlsx 7z bz2 gz jar tar tgz xz zip zst \
    a bc class dll dylib lib o obj rlib so wasm";

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

impl Contents {
    /// What the extension of `path` asks for, if we can write that.
    pub fn asked_by(path: &Path) -> Option<Self> {
        let extension = extension(path)?;
        let has_it = |(_, list): &(Self, &str)| list.split(' ').any(|known| known == extension);
        OURS.into_iter().find(has_it).map(|(contents, _)| contents)
    }

    pub fn fits(self, path: &Path) -> bool {
        let is_foreign = |extension: String| FOREIGN.split(' ').any(|known| known == extension);
        match (self, Self::asked_by(path)) {
            // Repositories are often named after their language.
            (Self::AsNamed, _) | (Self::Repository, Some(Self::Text)) => true,
            (_, Some(asked)) => asked == self,
            (_, None) => !extension(path).is_some_and(is_foreign),
        }
    }

    pub fn check(self, path: &Path) -> Result<(), Failure> {
        let (what, help) = match self {
            _ if self.fits(path) => return Ok(()),
            Self::Rust | Self::C => (
                if self == Self::C { "C" } else { "Rust" },
                "end the name in `.rs` or `.c`, or name the language with `--lang`",
            ),
            Self::Svg | Self::Dot | Self::Mermaid => (
                "SVG, DOT or Mermaid",
                "end the name in `.svg`, `.dot` or `.mmd`, or name the format with `--format`; \
                 Graphviz turns DOT into other pictures",
            ),
            Self::Executable | Self::LlvmIr => (
                if self == Self::LlvmIr { "LLVM IR" } else { "a native binary" },
                "leave the extension out, or say what to write with `--emit`; \
                 without `build`, the output is source code",
            ),
            Self::Text => ("the text form", "end the name in `.legit`, or redirect stdout"),
            Self::Repository | Self::AsNamed => {
                ("a repository's folder", "leave the extension out, or end the name in `.git`")
            }
        };
        let message = format!(
            "the output is {what}, which the extension of `{}` contradicts",
            path.display()
        );
        Err(Failure::with_help(message, help))
    }
}
