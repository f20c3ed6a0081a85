//! What the page asks, and what it is answered. Both travel as JSON, and `src/protocol.ts` has the
//! same types.

use legit_tools::debug::session::{SessionState, Stride};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum PageRequest {
    Check(Draft),
    /// The positions and the answers of these two are those of the Language Server Protocol.
    Hover {
        source: String,
        position: Value,
    },
    Complete {
        source: String,
        position: Value,
    },
    Format {
        source: String,
    },
    Graph {
        #[serde(flatten)]
        draft: Draft,
        shows_commits: bool,
        /// A procedure to draw alone. The main program has the empty name.
        alone: Option<String>,
    },
    Transpile {
        #[serde(flatten)]
        draft: Draft,
        target: TargetLanguage,
        is_standalone: bool,
    },
    Bundle(Draft),
    Run(Draft),
    /// Starts a session, which each later `Step` moves through.
    Debug(Draft),
    Step {
        stride: Stride,
        is_forward: bool,
    },
}

/// All that a visitor writes or chooses.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Draft {
    pub source: String,
    /// What a repository of it calls its file, if that is not `program.legit`.
    pub name: Option<String>,
    pub input: String,
    pub language: SourceLanguage,
    #[serde(with = "CellBitsName")]
    pub cell_bits: legit_front::CellBits,
    #[serde(with = "EofName")]
    pub eof: legit_front::Eof,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SourceLanguage {
    Text,
    Brainfuck,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TargetLanguage {
    Rust,
    C,
}

#[derive(Deserialize)]
#[serde(remote = "legit_front::CellBits")]
enum CellBitsName {
    #[serde(rename = "8")]
    Eight,
    #[serde(rename = "16")]
    Sixteen,
    #[serde(rename = "32")]
    ThirtyTwo,
    #[serde(rename = "64")]
    SixtyFour,
}

#[derive(Deserialize)]
#[serde(remote = "legit_front::Eof", rename_all = "kebab-case")]
enum EofName {
    Zero,
    Unchanged,
    MinusOne,
}

/// The page knows from its request which of these to expect, unless it is `Failure`.
#[derive(Serialize)]
#[serde(untagged)]
pub enum PageAnswer {
    Findings {
        /// The document that `check --format json` prints.
        report: Value,
        /// For each diagnostic, any fix: its title and its edit.
        fixes: Vec<Option<(String, Value)>>,
        /// The language that the source seems to be in, if that is not the chosen one.
        meant: Option<SourceLanguage>,
    },
    Assistance {
        result: Value,
    },
    Picture {
        text: String,
        procedures: Vec<String>,
    },
    Text {
        text: String,
    },
    /// The bundle itself has gone to the page as bytes.
    Bundled {
        caveat: Option<String>,
    },
    Finished {},
    Paused {
        #[serde(flatten)]
        state: Box<SessionState>,
        /// Why a step has stopped short.
        obstacle: Option<String>,
    },
    Failure {
        error: String,
    },
}
