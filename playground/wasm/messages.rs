//! What the page asks, and what it is answered. Both travel as JSON, and `src/protocol.ts` has the
//! same types.

use legit_tools::debug::session::{SessionState, Stride};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum PageRequest {
    Check(Draft),
    Graph {
        #[serde(flatten)]
        draft: Draft,
        shows_commits: bool,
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

#[derive(Clone, Copy, Deserialize)]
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
    /// The document that `check --format json` prints.
    Findings(serde_json::Value),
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
