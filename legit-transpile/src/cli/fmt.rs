//! `fmt`: formats texts in place.

use crate::output::Output;
use crate::{Failure, report};
use clap::Args;
use legit_core::printable::printable;
use legit_front::files::{Disk, read_file};
use legit_front::text::editor::format;
use legit_rt::Waiting;
use std::io::Read;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Fmt {
    /// `.legit` text files, or `-` to format stdin to stdout
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Change nothing, name the files that would change, and give status 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(&self) -> Result<(), Failure> {
        let failures = self.files.iter().filter_map(|path| self.format(path).err());
        if failures.map(Failure::report).count() == 0 { Ok(()) } else { Err(Failure::Reported) }
    }

    fn format(&self, path: &Path) -> Result<(), Failure> {
        let mut original = Vec::new();
        if path == "-" {
            let read = Waiting(std::io::stdin()).read_to_end(&mut original);
            read.map_err(|error| Failure::unreadable(path, &error))?;
        } else if path.is_dir() || !crate::extension::Contents::Text.fits(path) {
            let help = "`fmt` takes files in the text form, such as `*.legit`";
            return Err(Failure::with_help(format!("`{}` is not a text", path.display()), help));
        } else {
            original = read_file(path)?;
        }
        let formatted = format(&original, path, &Disk).map_err(Failure::Rejected)?;
        if !self.check {
            return Output::in_place(path)?.write(&formatted);
        }
        if formatted != original {
            report(format_args!("{} is not formatted", printable(&path.to_string_lossy())));
            return Err(Failure::Reported);
        }
        Ok(())
    }
}
