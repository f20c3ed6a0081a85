//! `assemble`: writes a program as a repository.

use crate::extension::Contents;
use crate::progress::showing;
use crate::source::{SourceArgs, read_for_export};
use crate::{Failure, output};
use clap::Args;
use legit_tools::export::repository;
use legit_tools::export::script::script;
use std::path::PathBuf;

#[derive(Args)]
pub struct Assemble {
    #[command(flatten)]
    source: SourceArgs,
    /// The folder to create; if it exists, it must be empty
    #[arg(short, long, value_name = "DIR", required_unless_present = "script")]
    output: Option<PathBuf>,
    /// Replace a repository that `assemble` wrote, if it has not changed since
    #[arg(long, conflicts_with = "script")]
    force: bool,
    /// Print the Git commands that would make it, as a shell script
    #[arg(long)]
    script: bool,
}

impl Assemble {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = read_for_export(&self.source.program, &self.source.reading.options())?;
        let (Some(folder), false) = (&self.output, self.script) else {
            let is_plain = |name: &&str| legit_core::printable::printable(name) == *name;
            let folder = self.output.as_ref().filter(|&folder| folder != "-").map(|folder| {
                let name = folder.to_str().filter(is_plain);
                name.ok_or_else(|| Failure::new("a script cannot show the name of that folder"))
            });
            return output::print(&script(program.commits(), folder.transpose()?));
        };
        if folder == "-" {
            return Err(Failure::with_help(
                "a repository is a folder, which stdout cannot take",
                "name a folder with `-o`, or print the commands that make it with `--script`",
            ));
        }
        Contents::Repository.check(folder)?;
        let written =
            showing("assembling", "", |_| repository::write(program.commits(), folder, self.force));
        written.map_err(|error| output::unwritable(folder, &error))
    }
}
