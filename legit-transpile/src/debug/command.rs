//! The debugger's commands.

use crate::base::printable::quoted;
use crate::base::suggest::nearest;

pub(super) enum Command<'a> {
    Step(usize),
    Next(usize),
    Continue,
    Back(usize),
    Break(Option<&'a str>),
    Watch(Option<i64>),
    Delete(Option<usize>),
    Stack(usize),
    Tape(Option<i64>),
    Where,
    Help,
    Quit,
}

/// Each command's name, short name, argument and meaning.
pub(super) const COMMANDS: [[&str; 4]; 12] = [
    ["step", "s", "[N]", "run one instruction or branch, or N"],
    ["next", "n", "[N]", "run to the next commit or line, or to the N-th"],
    ["continue", "c", "", "run to a breakpoint, a watched change or the end"],
    ["back", "u", "[N]", "undo one step, or N"],
    [
        "break",
        "b",
        "[PLACE]",
        "stop at a tag, label, commit, line or FILE:LINE; alone, list the stops",
    ],
    [
        "watch",
        "w",
        "[CELL]",
        "stop when the cell at this position changes, or the one under the head",
    ],
    ["delete", "d", "[N]", "remove the stop with this number, or all"],
    ["stack", "st", "[N]", "show the top 32 values, or N, with the top last"],
    ["tape", "t", "[CELL]", "show the cells around the head, or around this position"],
    ["where", "l", "", "show what runs next"],
    ["help", "h", "", "show this"],
    ["quit", "q", "", "leave"],
];

impl<'a> Command<'a> {
    pub fn parse(line: &'a str) -> Result<Self, String> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = Some(rest.trim()).filter(|rest| !rest.is_empty());
        let Some(&[name, _, takes, _]) = COMMANDS.iter().find(|names| names[..2].contains(&word))
        else {
            let near = nearest(word, COMMANDS.map(|names| names[0]));
            let help = near
                .map_or("`help` lists them".to_owned(), |name| format!("did you mean `{name}`?"));
            return Err(format!("there is no command {}; {help}", quoted(word)));
        };
        if takes.is_empty() && argument.is_some() {
            return Err(format!("`{name}` takes no argument"));
        }
        Ok(match name {
            "step" => Self::Step(number(argument)?.unwrap_or(1)),
            "next" => Self::Next(number(argument)?.unwrap_or(1)),
            "continue" => Self::Continue,
            "back" => Self::Back(number(argument)?.unwrap_or(1)),
            "break" => Self::Break(argument),
            "watch" => Self::Watch(number(argument)?),
            "delete" => Self::Delete(number(argument)?),
            "stack" => Self::Stack(number(argument)?.unwrap_or(32)),
            "tape" => Self::Tape(number(argument)?),
            "where" => Self::Where,
            "help" => Self::Help,
            _ => Self::Quit,
        })
    }
}

fn number<T: std::str::FromStr>(argument: Option<&str>) -> Result<Option<T>, String> {
    argument
        .map(|text| text.parse().map_err(|_| format!("{} is not a fitting number", quoted(text))))
        .transpose()
}
