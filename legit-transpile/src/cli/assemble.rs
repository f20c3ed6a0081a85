//! `assemble`: writes a program as a repository.

use crate::extension::Contents;
use crate::progress::showing;
use crate::source::{SourceArgs, read_for_export};
use crate::{Failure, output, report};
use clap::Args;
use legit_core::printable::printable;
use legit_source::Source;
use legit_tools::export::script::script;
use legit_tools::export::update::Update;
use legit_tools::export::{Assembly, repository};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Assemble {
    #[command(flatten)]
    source: SourceArgs,
    /// The folder to create, which must be empty if it exists, or the repository to update
    #[arg(short, long, value_name = "DIR", required_unless_present = "script")]
    output: Option<PathBuf>,
    /// Replace a repository that `assemble` wrote, if it has not changed since
    #[arg(long, conflicts_with = "script")]
    force: bool,
    /// Add a version to a repository or a clone, which `git push --tags` and `git pull` then carry
    #[arg(long, conflicts_with_all = ["script", "force"])]
    update: bool,
    /// Print the Git commands that would make it, as a shell script
    #[arg(long)]
    script: bool,
}

impl Assemble {
    pub fn execute(&self) -> Result<(), Failure> {
        let program = read_for_export(&self.source.program, &self.source.reading.options())?;
        let (Some(folder), false) = (&self.output, self.script) else {
            let is_plain = |name: &&str| printable(name) == *name;
            let folder = self.output.as_ref().filter(|&folder| folder != "-").map(|folder| {
                let name = folder.to_str().filter(is_plain);
                name.ok_or_else(|| Failure::new("a script cannot show the name of that folder"))
            });
            return output::print(&script(&assembly(&program, None), folder.transpose()?));
        };
        if folder == "-" {
            return Err(Failure::with_help(
                "a repository is a folder, which stdout cannot take",
                "name a folder with `-o`, or print the commands that make it with `--script`",
            ));
        }
        if self.update && folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return update(&program, folder);
        }
        Contents::Repository.check(folder)?;
        let assembly = assembly(&program, None);
        let written =
            showing("assembling", "", |_| repository::write(&assembly, folder, self.force));
        written.map_err(|error| output::unwritable(folder, &error))
    }
}

fn assembly<'a>(program: &'a Source, work_tree: Option<&Path>) -> Assembly<'a> {
    let (assembly, warning) = Assembly::of(program, work_tree);
    warning.inspect(|warning| report(format_args!("warning: {}", printable(warning))));
    assembly
}

fn update(program: &Source, folder: &Path) -> Result<(), Failure> {
    let update = Update::open(folder)?;
    let assembly = assembly(program, update.work_tree.as_deref());
    let branch = update.branch();
    match update.add_version(&assembly)? {
        None => report(format_args!("{branch} has this program already")),
        Some(version) if update.work_tree.is_none() => {
            report(format_args!("{branch} is now version {version}"))
        }
        Some(version) => report(format_args!(
            "{branch} is now version {version}; publish it with `git push --tags origin {branch}`"
        )),
    }
    Ok(())
}
