//! Finds the code in a commit's message.

use super::encoding::{decode, shows_ascii_otherwise};
use crate::files::lines;
use crate::words::{CommitCode, is_space};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;

/// How the subjects that Git and the forges give a merge begin, even if it was squashed or rebased
/// into a commit with one parent.
const MERGE_SUBJECTS: [&str; 14] = [
    // `git fmt-merge-msg`, and GitLab.
    "Merge branch ",
    "Merge branches ",
    "Merge commit ",
    "Merge commits ",
    "Merge remote branch ",
    "Merge remote-tracking branch ",
    "Merge remote-tracking branches ",
    "Merge tag ",
    "Merge tags ",
    // GitHub, Gitea and Forgejo.
    "Merge pull request ",
    // Bitbucket.
    "Merged in ",
    "Pull request #",
    "Automatic merge from ",
    // Azure DevOps.
    "Merged PR ",
];

/// These prefixes count only on a commit with several parents. After `Merge `, Git may put any path
/// or URL, and Gerrit and Pagure any title. The others are from bors and `git subtree`.
const SUBJECTS_OF_TRUE_MERGES: [&str; 5] =
    ["Merge ", "Merged ", "Auto merge of #", "Rollup merge of #", "Add '"];

pub(super) struct Message {
    pub code: String,
    pub comment: String,
    /// The reason why the code must not be read as words, if there is one.
    problem: Option<Diagnostic>,
    /// A warning that the code, though it is read, may not be what its author saw.
    doubt: Option<Diagnostic>,
    /// The line right under the subject, unless that is code too.
    pub second_line: Option<String>,
}

impl Message {
    pub fn new(bytes: &[u8], encoding: Option<&str>, is_merge: bool, draft: bool) -> Self {
        let encoding = encoding.unwrap_or("UTF-8");
        let decoded = decode(bytes, encoding);
        let mut lines = lines(&decoded.text).skip_while(|line| line.chars().all(is_space));
        let subject = lines.next().unwrap_or_default().trim_matches(is_space);
        let rest = lines.collect::<Vec<_>>().join("\n");

        let excuse = excuse(subject, is_merge);
        let (code, comment) = match draft && excuse.is_none() {
            true => (format!("{subject}\n{rest}").trim_end().to_owned(), String::new()),
            false => (subject.to_owned(), rest.trim().to_owned()),
        };
        let undecodable = decoded.failure.filter(|_| code.contains(char::REPLACEMENT_CHARACTER));
        let doubt = (code.contains(['\\', '~']) && shows_ascii_otherwise(encoding)).then(|| {
            let message = format!(
                "`\\` and `~` are read as in ASCII, though in {} `git log` may show `¥` and `‾`",
                quoted(encoding)
            );
            Diagnostic::warning(message)
                .help("set `i18n.commitEncoding` to `cp932`, and commit again")
        });
        let second_line = rest.lines().next().filter(|_| !draft).map(str::to_owned);
        Self { code, comment, problem: excuse.or(undecodable), doubt, second_line }
    }

    /// Reads the words into `code`, whose text is this message's. `resolve` looks a tag up.
    pub fn read_into<T>(
        &self,
        code: &mut CommitCode<T>,
        resolve: impl Fn(&str) -> Result<T, Diagnostic>,
    ) {
        if let Some(finding) = self.problem.as_ref().or(self.doubt.as_ref()) {
            code.note(0..code.text.len(), finding.clone());
        }
        if self.problem.is_none() {
            code.read(|name, _| resolve(name));
        }
    }
}

fn excuse(subject: &str, is_merge: bool) -> Option<Diagnostic> {
    let starts_with_any = |starts: &[&str]| starts.iter().any(|start| subject.starts_with(start));
    let help = if subject.is_empty() {
        return Some(Diagnostic::warning("an empty message is read as no instructions"));
    } else if subject == "Initial commit" {
        "to silence this, reword the commit"
    } else if starts_with_any(&MERGE_SUBJECTS)
        || (is_merge && starts_with_any(&SUBJECTS_OF_TRUE_MERGES))
    {
        "a merge still pops a value to pick its parent; on an empty stack that is the first"
    } else {
        return None;
    };
    Some(
        Diagnostic::warning("a subject that Git or a forge wrote is read as no instructions")
            .help(help),
    )
}
