//! Makes the source map, for the tools that show a text as it was written.

use super::link::Linker;
use crate::text::checked::CheckedText;
use crate::text::listing::{LabelRole, StepKind};
use crate::text::pieces::following;
use crate::text::reporter::{MacroScope, MacroUse, Token};
use crate::text::resolve::names::{Meaning, VariableKind};
use legit_core::program::source_map::{
    Departure, MappedCommit, MappedLine, MappedProcedure, Phrase, SourceMap,
};
use legit_core::program::stack_code::TextVariable;

pub fn source_map(text: &CheckedText, linker: &Linker<'_>) -> SourceMap {
    let (Linker { reporter, listing, .. }, tree, names) =
        (linker, linker.reporter.tree, &text.names);
    let variable = |id| text.variable(id, false);
    let globals = names.variables.ids().filter(|&id| names.variables[id].owner.is_none());
    let globals = globals.filter(|&id| {
        matches!(names.variables[id].kind, VariableKind::Declared | VariableKind::Implied)
    });
    let procedures = names.procedures.iter().map(|procedure| {
        let params = tree.routine(procedure.declaration).params.iter().filter(|it| it.is_array);
        let arrays = params.zip(&procedure.arrays).map(|(param, &array)| TextVariable {
            name: tree.text(param.name).to_owned(),
            ..variable(array)
        });
        MappedProcedure {
            name: reporter.text(procedure.name).to_owned(),
            param_count: procedure.param_count,
            locals: procedure.locals.iter().copied().map(variable).chain(arrays).collect(),
        }
    });

    let mut lines = Vec::new();
    let mut line_of = |token: Token, last: &mut Option<((u32, MacroScope), usize)>| {
        let key = (tree[token.node].line, token.scope);
        last.take_if(|(known, _)| *known != key);
        let add = || {
            let text = tree.code_of_line(token.node).into();
            lines.push(MappedLine { origin: reporter.origin(token), text });
            (key, lines.len() - 1)
        };
        last.get_or_insert_with(add).1
    };
    let has_params = |used: &MacroUse| !tree.routine(used.declaration).params.is_empty();
    let (mut last_line, mut last_drawn) = (None, None);
    let mut phrase = |word: usize, token: Token| {
        let token = reporter.written(token);
        let outermost = reporter.uses_around(token).filter(has_params).last();
        let drawn = outermost.map_or(token, |used| reporter.written(used.name));
        Phrase {
            word,
            line: line_of(token, &mut last_line),
            span: tree.span(token.node),
            drawn_line: line_of(drawn, &mut last_drawn),
            is_bookkeeping: token.is_bookkeeping,
        }
    };
    let commits = linker.kept.iter().map(|&id| {
        let piece = &linker.pieces.list[id];
        let words = piece.words(listing).filter(|(_, word)| matches!(word.kind, StepKind::Do(_)));
        let mut tokens: Vec<Token> = words.map(|(_, word)| word.token).collect();
        let keyword = piece.transfer.map(|(_, keyword)| keyword);
        tokens.extend(keyword.or(piece.first.filter(|_| tokens.is_empty())));
        let mut phrases: Vec<Phrase> =
            tokens.into_iter().enumerate().map(|(word, token)| phrase(word, token)).collect();
        phrases.dedup_by(|next, first| next.continues(first));
        let role = match piece.transfer_kind(listing) {
            Some(&StepKind::Jump(label)) => Some(listing.labels[label].role),
            _ => None,
        };
        let is_written = |keyword: Token| !reporter.is_inlined(keyword) && !keyword.is_bookkeeping;
        let exit = match role {
            Some(LabelRole::Entry(callee)) => {
                Departure::Call(callee, linker.commit_of[following(id)])
            }
            Some(LabelRole::WayBack) => Departure::Return,
            _ if keyword.is_some_and(is_written) => Departure::Written,
            _ => Departure::Implied,
        };
        MappedCommit { phrases, procedure: piece.procedure, exit }
    });
    let (commits, globals) = (commits.collect(), globals.map(variable).collect());
    let constants = names.own.iter().filter_map(|(name, &(_, meaning))| match meaning {
        Meaning::Constant(index) => Some((name.to_string(), names.constants[index].values.clone())),
        _ => None,
    });
    let (procedures, constants) = (procedures.collect(), constants.collect());
    let mut map =
        SourceMap { lines, commits, globals, procedures, constants, ..Default::default() };
    // The first file is the library.
    for line in tree.lines.iter().filter(|line| line.file > 0) {
        map.files.entry(tree.files[line.file].name.clone()).or_default().push(line.text.clone());
    }
    map
}
