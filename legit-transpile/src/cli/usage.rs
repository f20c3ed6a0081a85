//! Parses the command line, and adds to clap's messages what a user most likely meant.

use crate::Arguments;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};
use legit_core::printable::printable;
use legit_core::suggest::nearest;
use std::ffi::OsString;
use std::path::Path;

/// What other tools call our commands.
const SYNONYMS: [(&str, &str); 9] = [
    ("compile", "build"),
    ("make", "build"),
    ("exec", "run"),
    ("interpret", "run"),
    ("lint", "check"),
    ("format", "fmt"),
    ("asm", "assemble"),
    ("disasm", "disassemble"),
    ("draw", "graph"),
];

pub enum Request {
    Command(Box<Arguments>),
    /// The help or the version, in colour. clap would print it and ignore any failure.
    Help(String),
}

/// Exits if the usage is wrong.
pub fn parse() -> Request {
    let words: Vec<OsString> = std::env::args_os().collect();
    let parsed = Arguments::try_parse_from(&words).or_else(|error| as_program(&words).ok_or(error));
    // With no command, the first word is a program, so clap sees no misspelling in it.
    let first = words.get(1).and_then(|word| word.to_str());
    if let Some(word) = first.filter(|word| !word.starts_with('-') && !Path::new(word).exists())
        && let Some(help) = meant(word, words.len() > 2)
    {
        let message =
            format!("`{}` is neither a command nor a program\n\n  tip: {help}", printable(word));
        // A lone word may as well be a file that is missing, which has this status.
        let status = if parsed.is_ok() { 1 } else { 2 };
        show(&Arguments::command().error(ErrorKind::InvalidSubcommand, message));
        std::process::exit(status);
    }
    match parsed {
        Ok(arguments) => Request::Command(Box::new(arguments)),
        Err(error) if !error.use_stderr() => Request::Help(error.render().ansi().to_string()),
        Err(error) => refuse(error),
    }
}

/// A program may have the name of a command that is younger than the script which transpiles it.
fn as_program(words: &[OsString]) -> Option<Arguments> {
    let name =
        words.get(1).filter(|&word| ["test", "fmt", "lsp"].map(OsString::from).contains(word))?;
    let path = Some(Path::new(".").join(name)).filter(|path| path.exists())?;
    Arguments::try_parse_from([&[words[0].clone(), path.into()], &words[2..]].concat()).ok()
}

fn refuse(mut error: clap::Error) -> ! {
    let path = enclosing_repository().filter(|_| lacks_program(&error));
    let tip = path
        .map(|path| format!("for the repository that you are in, give `{path}` as the program"));
    match tip {
        None => show(&error),
        Some(tip) if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            show(&error);
            crate::report(format_args!("\ntip: {tip}"));
        }
        Some(tip) => {
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
            show(&error);
        }
    }
    std::process::exit(error.exit_code())
}

fn show(error: &clap::Error) {
    crate::report(format_args!("{}", error.render().ansi().to_string().trim_end()));
}

/// The help for a first `word` that is no file, if it seems meant as a command.
fn meant(word: &str, has_more_words: bool) -> Option<String> {
    let arguments = Arguments::command();
    let commands = || arguments.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    if commands().any(|command| command == word) || word.contains(['.', '/', ':']) {
        return None;
    }
    if word == "transpile" && has_more_words {
        return Some("transpiling takes no command: leave this word out".to_owned());
    }
    let synonym = SYNONYMS.iter().find(|(other, _)| *other == word).map(|(_, command)| *command);
    let command = synonym.or_else(|| nearest(word, commands()))?;
    Some(format!("did you mean `{command}`?"))
}

fn lacks_program(error: &clap::Error) -> bool {
    match (error.kind(), error.get(ContextKind::InvalidArg)) {
        (ErrorKind::MissingRequiredArgument, Some(ContextValue::Strings(missing))) => {
            missing.iter().any(|name| name.contains("PROGRAM"))
        }
        (kind, _) => kind == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand,
    }
}

/// The path from the current folder to the top of the repository that it is in.
fn enclosing_repository() -> Option<String> {
    let is_top = |folder: &Path| {
        folder.join(".git").exists()
            || (folder.join("HEAD").is_file() && folder.join("objects").is_dir())
    };
    let levels = std::env::current_dir().ok()?.ancestors().position(is_top)?;
    Some(if levels == 0 { ".".to_owned() } else { vec![".."; levels].join("/") })
}
