//! The debugger's commands.

use legit_core::printable::quoted;
use legit_core::suggest::nearest;

pub(super) enum Command<'a> {
    Step(usize),
    Instruction(usize),
    Next(usize),
    Finish,
    Continue,
    Back(usize),
    Previous(usize),
    Break(Option<&'a str>),
    Watch(Option<&'a str>),
    Delete(Option<usize>),
    Print(Option<&'a str>),
    List(Option<usize>),
    Backtrace,
    Up(usize),
    Down(usize),
    Stack(usize),
    Tape(Option<i64>),
    Where,
    Help,
    Quit,
}

/// Each command's name, short name, argument and meaning.
pub(super) const COMMANDS: [[&str; 4]; 20] = [
    ["step", "s", "[N]", "run one word as it is written, or N, and enter calls"],
    ["stepi", "si", "[N]", "run one instruction or branch, or N, and enter library words too"],
    ["next", "n", "[N]", "run to the next line or commit, or to the N-th, over any calls"],
    ["finish", "f", "", "run until the current call has returned"],
    ["continue", "c", "", "run to a breakpoint, a watched change or the end"],
    ["back", "u", "[N]", "undo one word, or N"],
    ["previous", "pr", "[N]", "go back to the line or commit before, or to the N-th"],
    [
        "break",
        "b",
        "[PLACE]",
        "stop at a tag, label, commit, line or FILE:LINE, with `if TEST` only then; alone, list the stops",
    ],
    [
        "watch",
        "w",
        "[CELL]",
        "stop when this variable or position changes, or the cell under the head",
    ],
    ["delete", "d", "[N]", "remove the stop with this number, or all"],
    [
        "print",
        "p",
        "[WORDS]",
        "show a name, or what words such as `a(i) 1 add` give, or all variables",
    ],
    ["list", "li", "[LINE]", "show the lines around the current one, or around this one"],
    ["backtrace", "bt", "", "show the calls in progress"],
    ["up", "up", "[N]", "look at the caller, or the N-th, with its variables"],
    ["down", "do", "[N]", "look at the callee again, or the N-th"],
    ["stack", "st", "[N]", "show the top 32 values, or N, with the top last"],
    ["tape", "t", "[CELL]", "show the cells around the head, or around this position"],
    ["where", "l", "", "show what runs next, and the calls in progress"],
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
            "stepi" => Self::Instruction(number(argument)?.unwrap_or(1)),
            "previous" => Self::Previous(number(argument)?.unwrap_or(1)),
            "finish" => Self::Finish,
            "print" => Self::Print(argument),
            "list" => Self::List(number(argument)?),
            "up" => Self::Up(number(argument)?.unwrap_or(1)),
            "down" => Self::Down(number(argument)?.unwrap_or(1)),
            "backtrace" => Self::Backtrace,
            "continue" => Self::Continue,
            "back" => Self::Back(number(argument)?.unwrap_or(1)),
            "break" => Self::Break(argument),
            "watch" => Self::Watch(argument),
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
