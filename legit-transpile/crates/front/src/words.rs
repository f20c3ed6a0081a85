//! Splits code into words, and reads each as an instruction or a jump.

use super::findings::{Finding, Gravity};
use super::habits;
use super::string::{self, TYPOGRAPHIC_QUOTES};
use legit_core::diagnostic::{Diagnostic, Place, Severity, Site};
use legit_core::printable::quoted;
use legit_core::program::{Instruction, Origin, Word};
use legit_core::suggest::nearest;
use std::ops::Range;
use std::sync::Arc;

pub(super) const DRAFT_NAMES: [(&str, Instruction); 2] =
    [("getchar", Instruction::Get), ("putchar", Instruction::Put)];

pub(super) fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// The span of each word in `code`. An unclosed string takes the rest of its line.
pub(super) fn spans(code: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + code[end..].find(|character| !is_space(character))?;
        let rest = &code[start..];
        let length = if rest.starts_with('"') {
            string::length(rest).or_else(|| rest.find('\n'))
        } else {
            typographic_string_length(rest).or_else(|| rest.find(is_space))
        };
        end = start + length.unwrap_or(rest.len());
        Some(start..end)
    })
}

fn typographic_string_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix(TYPOGRAPHIC_QUOTES)?;
    let ends = |character| {
        character == '\n' || character == '"' || TYPOGRAPHIC_QUOTES.contains(&character)
    };
    let (index, closer) = inside.char_indices().find(|&(_, character)| ends(character))?;
    (closer != '\n').then(|| text.len() - inside.len() + index + closer.len_utf8())
}

/// The tag that `word` jumps to.
pub(super) fn jump_name(word: &str) -> Option<&str> {
    word.strip_prefix('[')?.strip_suffix(']')
}

pub(super) fn follows_jump(jump: &str) -> Diagnostic {
    Diagnostic::warning(format!("the words after {} still run", quoted(jump)))
        .help("a jump happens when its commit ends, and the last one wins: put it last")
}

pub(super) fn follows_quit(word: &str) -> Diagnostic {
    Diagnostic::warning(format!("{} is ignored, since it comes after `quit`", quoted(word)))
        .help("remove it")
}

/// Reads one word as an instruction, which fails if the word is a mistake. Each finding comes with
/// the bytes that it is about.
pub(super) fn read_word(word: &str, origin: Origin) -> (Instruction, Vec<(Range<usize>, Finding)>) {
    let mut code = CommitCode::<()>::new(origin, word, false);
    let read = code.instruction(word, &(0..word.len()));
    let failure = code.words.into_iter().map(|word| word.instruction).next();
    (failure.or(read).expect("a word that is no instruction fails"), code.findings)
}

/// One commit's code, read.
pub(super) struct CommitCode<T> {
    pub origin: Origin,
    pub text: Arc<str>,
    pub words: Vec<Word>,
    /// The last `[name]`, and where it goes if it goes anywhere.
    pub jump: Option<(Range<usize>, Option<T>)>,
    /// The mistakes and warnings, each with the bytes of the text that it is about.
    pub findings: Vec<(Range<usize>, Finding)>,
    draft: bool,
}

impl<T> CommitCode<T> {
    pub fn new(origin: Origin, text: &str, draft: bool) -> Self {
        Self {
            origin,
            text: text.into(),
            words: Vec::new(),
            jump: None,
            findings: Vec::new(),
            draft,
        }
    }

    /// Reads the words. `resolve` finds where a `[name]` that starts at some byte goes.
    pub fn read(&mut self, resolve: impl Fn(&str, usize) -> Result<T, Diagnostic>) {
        let text = Arc::clone(&self.text);
        let mut last_jump: Option<Range<usize>> = None;
        for span in spans(&text) {
            let word = &text[span.clone()];
            if self.quits() {
                self.ignore_rest(span.start);
                break;
            }
            if let Some(jump) = last_jump.take() {
                self.note(jump.clone(), follows_jump(&text[jump]));
            }
            if let Some(name) = jump_name(word) {
                let target = resolve(name, span.start)
                    .map_err(|problem| self.fail(span.clone(), problem, Gravity::Deferrable));
                self.jump = Some((span.clone(), target.ok()));
                last_jump = Some(span);
            } else if let Some(instruction) = self.instruction(word, &span) {
                self.words.push(Word { instruction, span });
            }
        }
    }

    pub fn quits(&self) -> bool {
        self.words.last().is_some_and(|word| word.instruction == Instruction::Quit)
    }

    /// Takes the findings, and gives each its site. The text starts at `place`.
    pub fn findings_at(&mut self, place: &Place) -> Vec<Finding> {
        let located = |(span, Finding { gravity, diagnostic })| {
            let site = Site { place: place.clone(), code: Arc::clone(&self.text), span };
            Finding { gravity, diagnostic: diagnostic.at(site) }
        };
        self.findings.drain(..).map(located).collect()
    }

    /// Records a warning, or an error that `--lenient` does not defer.
    pub fn note(&mut self, span: Range<usize>, diagnostic: Diagnostic) {
        match diagnostic.severity {
            Severity::Error => self.fail(span, diagnostic, Gravity::Mendable),
            Severity::Warning => self.findings.push((span, diagnostic.into())),
        }
    }

    pub fn fail(&mut self, span: Range<usize>, diagnostic: Diagnostic, gravity: Gravity) {
        let message = format!("{} in {}", diagnostic.message, self.origin);
        self.words
            .push(Word { instruction: Instruction::Fail(message.into()), span: span.clone() });
        self.findings.push((span, Finding { gravity, diagnostic }));
    }

    fn ignore_rest(&mut self, start: usize) {
        let text = Arc::clone(&self.text);
        let mut trial = Self::new(self.origin.clone(), "", self.draft);
        let invalid = spans(&text).skip_while(|span| span.start < start).find(|span| {
            let word = &text[span.clone()];
            jump_name(word).is_none() && trial.instruction(word, span).is_none()
        });
        if let Some(span) = invalid {
            self.note(span.clone(), follows_quit(&text[span]));
        }
    }

    fn instruction(&mut self, word: &str, span: &Range<usize>) -> Option<Instruction> {
        let digits = word.strip_prefix('-').unwrap_or(word);
        let read = if word.starts_with('"') {
            self.string(word, span.start)
        } else if word.starts_with(TYPOGRAPHIC_QUOTES) {
            Err(Diagnostic::error("a string has typographic quotes")
                .help("use straight double quotes: `\"`"))
        } else if !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit()) {
            self.number(word, span)
        } else {
            return self.name(word, span);
        };
        read.map_err(|problem| self.note(span.clone(), problem)).ok()
    }

    fn string(&mut self, word: &str, start: usize) -> Result<Instruction, Diagnostic> {
        if string::length(word).is_none() {
            let help = match word.contains(TYPOGRAPHIC_QUOTES) {
                true => "a typographic quote does not close it: use a straight `\"`",
                false => "close it with `\"`",
            };
            return Err(Diagnostic::error("unclosed string").help(help));
        }
        Ok(Instruction::Text(string::values(&word[1..word.len() - 1], |escape, problem| {
            self.note(start + 1 + escape.start..start + 1 + escape.end, problem);
        })))
    }

    fn number(&mut self, word: &str, span: &Range<usize>) -> Result<Instruction, Diagnostic> {
        let value = word.parse().map_err(|_| {
            Diagnostic::error(format!("the number {} does not fit in 64 bits", quoted(word)))
                .help(format!("the largest number is {}", i64::MAX))
        })?;
        if let Some(digits) = word.strip_prefix('-') {
            let warning =
                Diagnostic::warning(format!("{} is read as a negative number", quoted(word)));
            let help =
                format!("plain legit has none: write {}", quoted(&format!("0 {digits} sub")));
            self.note(span.clone(), warning.help(help));
        }
        Ok(Instruction::Number(value))
    }

    fn name(&mut self, word: &str, span: &Range<usize>) -> Option<Instruction> {
        let find = |names: &[(&'static str, Instruction)]| {
            names.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).cloned()
        };
        let (spelling, instruction) = if let Some((name, instruction)) = find(&Instruction::NAMED) {
            (name.to_owned(), instruction)
        } else if let Some((name, instruction)) = find(&DRAFT_NAMES) {
            let name = if self.draft { name } else { name.trim_end_matches("char") };
            (name.to_owned(), instruction)
        } else if let &[letter] = word.as_bytes()
            && letter.is_ascii_alphabetic()
        {
            let spelling = if self.draft { word.to_owned() } else { format!("\"{word}\"") };
            (spelling, Instruction::Number(i64::from(letter)))
        } else {
            self.fail(span.clone(), unknown_word(word), Gravity::Deferrable);
            return None;
        };
        if spelling != word {
            let warning = Diagnostic::warning(format!("`{word}` is read as `{spelling}`"));
            self.note(span.clone(), warning.help(format!("write `{spelling}`")));
        }
        Some(instruction)
    }
}

fn unknown_word(word: &str) -> Diagnostic {
    let names = Instruction::NAMED.map(|(name, _)| name);
    let help = if let Some(help) = habits::in_commit(word) {
        help.to_owned()
    } else if word.starts_with('[') || word.ends_with(']') {
        "a jump is a tag's name in brackets, with no spaces: `[name]`".to_owned()
    } else if word.starts_with('\'') {
        "strings take double quotes, and a string of one character pushes its code".to_owned()
    } else if word.contains('"') {
        "put a space before the string".to_owned()
    } else if word.starts_with(|character: char| character.is_ascii_digit()) {
        "a number is decimal digits alone".to_owned()
    } else if let Some(name) = nearest(word, names) {
        format!("did you mean `{name}`?")
    } else {
        format!("the instructions are {}", names.join(", "))
    };
    Diagnostic::error(format!("unknown word {}", quoted(word))).help(help)
}
