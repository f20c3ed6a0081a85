//! `reword`: mends one commit's message in a program that was made by hand.

use crate::{Failure, output, report};
use clap::Args;
use legit_core::printable::printable;
use legit_front::git::check_rewording;
use legit_tools::reword::{Reworded, reword};
use legit_transpile::{Dialect, ReadOptions};
use std::path::PathBuf;

#[derive(Args)]
pub struct Reword {
    /// The repository to change
    #[arg(value_name = "REPO")]
    repository: PathBuf,
    /// The commit, as a hash, a tag or a revision such as `master~2`
    #[arg(value_name = "REV")]
    revision: String,
    /// The new message; each further `-m` adds a paragraph of comment
    #[arg(short, long, required = true, allow_hyphen_values = true)]
    message: Vec<String>,
    /// The form of the language that the repository is written in
    #[arg(long, value_enum, default_value_t)]
    dialect: Dialect,
    /// Refuse a message that has warnings
    #[arg(long, conflicts_with = "lenient")]
    strict: bool,
    /// Accept an unknown word, or a tag that does not exist yet
    #[arg(long)]
    lenient: bool,
}

impl Reword {
    pub fn execute(&self) -> Result<(), Failure> {
        let mut options = ReadOptions::default();
        (options.dialect, options.strict, options.lenient) =
            (self.dialect, self.strict, self.lenient);
        let message = format!("{}\n", self.message.join("\n\n").trim());
        let (old, warnings) = check_rewording(&self.repository, &self.revision, &message, &options)
            .map_err(Failure::Rejected)?;
        if !warnings.is_empty() {
            report(format_args!("{warnings:#}"));
        }
        let Some(Reworded { commit, moved, lost_signatures, undo }) =
            reword(&self.repository, old, &message)?
        else {
            return output::print(&format!("Commit {old:.7} has this message already.\n"));
        };
        if lost_signatures > 0 {
            report(format_args!(
                "warning: {lost_signatures} of the rebuilt commits and tags are no longer signed"
            ));
        }
        let (moved, undo) = (printable(&moved.join(", ")), printable(&undo));
        output::print(&format!(
            "Commit {old:.7} is now {commit:.7}. These moved along: {moved}\nTo undo it, run:\n  {undo}\n"
        ))
    }
}
