//! Makes the source map, for the tools that show a text as it was written.

use super::declarations::Declarations;
use super::definitions::{Definition, Definitions};
use super::link::Linked;
use super::sources::Sources;
use super::storage::Storage;
use super::token::{Kind, Scope, Token};
use legit_core::program::module::VariableId;
use legit_core::program::source_map::{
    Exit, Line, Phrase, Procedure, SourceMap, Variable, Written,
};

pub(super) fn source_map(
    sources: &Sources,
    definitions: &Definitions,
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

    let mut lines = Vec::new();
    let mut line_of = |token: Token, last: &mut Option<((usize, Scope), usize)>| {
        let key = (token.line, token.scope);
        last.take_if(|(known, _)| *known != key);
        let add = || {
            lines.push(Line { origin: sources.origin(token), text: sources.code_of_line(token) });
            (key, lines.len() - 1)
        };
        last.get_or_insert_with(add).1
    };
    let has_params = |name: &Token| matches!(definitions.find(sources, *name), Some(Definition::Macro(found)) if !found.params.is_empty());
    let (mut last_line, mut last_drawn) = (None, None);
    let mut phrase = |word: usize, token: Token| {
        let token = sources.written(token);
        let drawn = sources
            .uses(token)
            .filter(has_params)
            .last()
            .map_or(token, |name| sources.written(name));
        Phrase {
            word,
            line: line_of(token, &mut last_line),
            span: token.span(),
            drawn_line: line_of(drawn, &mut last_drawn),
            is_bookkeeping: token.kind == Kind::Bookkeeping,
        }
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
