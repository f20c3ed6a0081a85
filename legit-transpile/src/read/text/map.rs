//! Makes the source map, for the tools that show a text as it was written.

use super::declarations::{Declarations, VariableId};
use super::link::Linked;
use super::sources::Sources;
use super::storage::Storage;
use super::token::{Kind, Token};
use crate::program::source_map::{Exit, Line, Phrase, Procedure, SourceMap, Variable, Written};

pub(super) fn source_map(
    sources: &Sources,
    declarations: &Declarations,
    storage: &Storage,
    linked: &Linked<'_>,
) -> SourceMap {
    let variable = |id: VariableId| Variable {
        name: sources.text(declarations.variables[id].name).to_owned(),
        position: storage.position(id),
        length: declarations.variables[id].length,
    };
    let globals =
        declarations.variables.ids().filter(|&id| declarations.variables[id].owner.is_none());
    let procedures = declarations.procedures.iter().map(|procedure| Procedure {
        name: sources.text(procedure.name).to_owned(),
        param_count: procedure.param_count,
        locals: procedure.locals.iter().copied().map(variable).collect(),
    });

    let (mut lines, mut last_line) = (Vec::new(), None);
    let mut phrase = |word: usize, token: Token| {
        let token = sources.written(token);
        if last_line.replace((token.line, token.scope)) != Some((token.line, token.scope)) {
            lines.push(Line { origin: sources.origin(token), text: sources.code_of_line(token) });
        }
        let is_bookkeeping = token.kind == Kind::Bookkeeping;
        Phrase { word, line: lines.len() - 1, span: token.span(), is_bookkeeping }
    };
    let commits = linked.pieces.entries().map(|(id, piece)| {
        let words = &linked.commits[id].words;
        let tokens = words.iter().map(|word| piece.token_at(word.span.start).1);
        let keyword = piece.transfer.as_ref().map(|&(keyword, _)| keyword);
        let last = keyword.or(piece.first.filter(|_| words.is_empty()));
        let mut phrases: Vec<Phrase> =
            tokens.chain(last).enumerate().map(|(word, token)| phrase(word, token)).collect();
        phrases.dedup_by(|next, first| next.continues(first));
        let is_written =
            |keyword: Token| !sources.is_inlined(keyword) && keyword.kind != Kind::Bookkeeping;
        let exit = match linked.exit(id) {
            Exit::Implied if keyword.is_some_and(is_written) => Exit::Written,
            exit => exit,
        };
        Written { phrases, procedure: piece.procedure, exit }
    });
    let commits = commits.collect();
    SourceMap {
        lines,
        commits,
        globals: globals.map(variable).collect(),
        procedures: procedures.collect(),
    }
}
