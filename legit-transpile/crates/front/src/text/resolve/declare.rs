//! Defines the names of all declarations, and then gives each word its meaning. So a name can be
//! used above its declaration.

use super::constant::evaluate;
use super::names::{
    BUILT_IN, ConstantValue, DeclaredProcedure, DeclaredVariable, Meaning, Resolution,
};
use crate::text::reporter::Reporter;
use crate::text::syntax::lex::{is_name, name_help};
use crate::text::syntax::literal;
use crate::text::syntax::tree::{Declaration, DeclarationId, NodeId, NodeKind, SyntaxTree};
use crate::words::{jump_name, read_word};
use legit_core::printable::quoted;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::{Instruction, Origin};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// For all arrays together. These take 8 GiB, once they are written.
const MAX_CELLS: i64 = 1 << 30;
/// A recursive call may have to save each of them.
const MAX_LOCALS: usize = 1000;

pub fn resolve(reporter: &mut Reporter<'_>) -> Resolution {
    let tree = reporter.tree;
    let names = Resolution {
        meanings: vec![Meaning::Nothing; tree.nodes.len()],
        library: BUILT_IN.into_iter().map(|(name, meaning)| (name.into(), meaning)).collect(),
        ..Resolution::default()
    };
    let (params, procedures, words) = Default::default();
    let mut resolver = Resolver { tree, reporter, names, params, procedures, words, cells: 0 };
    // The library comes first and alone, so a program's names hide nothing from it.
    resolver.resolve_nodes(tree.library());
    let Resolution { library, own, .. } = &mut resolver.names;
    library.extend(own.drain().map(|(name, (_, meaning))| (name, meaning)));
    resolver.resolve_nodes(tree.program());
    resolver.names
}

struct Resolver<'r, 'a> {
    tree: &'a SyntaxTree,
    reporter: &'r mut Reporter<'a>,
    names: Resolution,
    params: FxHashMap<(DeclarationId, &'a str), Meaning>,
    procedures: FxHashMap<DeclarationId, ProcedureId>,
    /// The words that are no names, so that each is read once.
    words: FxHashMap<&'a str, Meaning>,
    /// Of the arrays so far.
    cells: i64,
}

impl<'a> Resolver<'_, 'a> {
    fn resolve_nodes(&mut self, nodes: Range<NodeId>) {
        let tree = self.tree;
        // Constants come before arrays, whose sizes may use any of them.
        for (node, _) in tree.walk(nodes.clone()) {
            if let NodeKind::Declaration(id) = tree[node].kind {
                self.constant_or_macro(id);
            }
        }
        // The comments and line ends since the latest code.
        let mut trivia = Vec::new();
        for (node, around) in tree.walk(nodes.clone()) {
            let owner = self.procedure_of(around);
            match tree[node].kind {
                _ if around.is_some() && owner.is_none() => {}
                NodeKind::Declaration(id) => self.storage(id, owner, &mut trivia),
                NodeKind::Comment | NodeKind::LineEnd if around.is_none() => trivia.push(node),
                _ => trivia.clear(),
            }
        }
        for (node, around) in tree.walk(nodes) {
            self.resolve_node(node, around);
        }
    }

    fn procedure_of(&self, around: Option<DeclarationId>) -> Option<ProcedureId> {
        self.procedures.get(&around?).copied()
    }

    fn resolve_node(&mut self, node: NodeId, around: Option<DeclarationId>) {
        let text = self.tree.text(node);
        let param = || self.params.get(&(around?, text)).copied();
        self.names.meanings[node as usize] = match self.tree[node].kind {
            NodeKind::Label | NodeKind::Target => param().unwrap_or(Meaning::Nothing),
            NodeKind::Word => param()
                .or_else(|| self.names.local(self.procedure_of(around), text))
                .or_else(|| self.names.global(text))
                .or_else(|| self.words.get(text).copied())
                .unwrap_or_else(|| self.read_new_word(text)),
            _ => return,
        };
    }

    fn read_new_word(&mut self, word: &'a str) -> Meaning {
        let meaning = match literal::value(word) {
            Some(Ok(value)) => self.add_constant(ConstantValue {
                values: vec![value],
                is_text: word.starts_with('\''),
            }),
            Some(Err(_)) => Meaning::BadLiteral,
            None if jump_name(word).is_some() => Meaning::TagJump,
            None => {
                let (instruction, findings) = read_word(word, Origin::Line(1, None));
                let index = self.names.instructions.len();
                self.names.instructions.push(instruction);
                if findings.is_empty() { Meaning::Plain(index) } else { Meaning::Doubtful(index) }
            }
        };
        self.words.insert(word, meaning);
        meaning
    }

    fn add_constant(&mut self, constant: ConstantValue) -> Meaning {
        self.names.constants.push(constant);
        Meaning::Constant(self.names.constants.len() - 1)
    }

    /// Only the names that are defined so far count.
    fn value(&mut self, nodes: Range<NodeId>) -> Option<ConstantValue> {
        nodes.clone().for_each(|node| self.resolve_node(node, None));
        let words = nodes.map(|node| (node.into(), self.names.meaning(node)));
        evaluate(self.reporter, &self.names, words)
    }

    fn constant_or_macro(&mut self, id: DeclarationId) {
        match &self.tree.declarations[id] {
            Declaration::Constant { name, value } => {
                let constant = self.value(value.clone()).unwrap_or_default();
                let meaning = self.add_constant(constant);
                self.define(*name, meaning);
            }
            Declaration::Macro(routine) if !routine.has_bad_heading => {
                for (index, &param) in routine.params.iter().enumerate() {
                    self.check_name(param, Meaning::Parameter(index));
                    self.params.insert((id, self.tree.text(param)), Meaning::Parameter(index));
                }
                self.define(routine.name, Meaning::Macro(id));
            }
            _ => {}
        }
    }

    fn storage(&mut self, id: DeclarationId, owner: Option<ProcedureId>, trivia: &mut Vec<NodeId>) {
        match &self.tree.declarations[id] {
            Declaration::Variables(names) => {
                names.iter().for_each(|&name| self.variable(name, None, owner))
            }
            Declaration::Arrays(arrays) => {
                for (name, size) in arrays {
                    let length = self.length(*name, size.clone()).unwrap_or(1);
                    self.variable(*name, Some(length), None);
                }
            }
            Declaration::Procedure(routine) => {
                let (name, param_count) = (routine.name, routine.params.len());
                let comments = self.heading(name, std::mem::take(trivia));
                let (declaration, (locals, by_name)) = (id, Default::default());
                let procedure =
                    DeclaredProcedure { declaration, name, param_count, locals, by_name, comments };
                let procedure = self.names.procedures.push(procedure);
                self.procedures.insert(id, procedure);
                if !routine.has_bad_heading {
                    self.define(name, Meaning::Procedure(procedure));
                }
                routine.params.iter().for_each(|&name| self.variable(name, None, Some(procedure)));
            }
            _ => {}
        }
    }

    /// The comments on the line of `name` and right above it, among the `trivia` before it.
    fn heading(&mut self, name: NodeId, mut trivia: Vec<NodeId>) -> Vec<NodeId> {
        let (tree, mut comments) = (self.tree, Vec::new());
        comments.extend(trivia.pop_if(|last| tree[*last].line == tree[name].line));
        while let [.., comment, line_end] = *trivia
            && (tree[comment].kind, tree[line_end].kind) == (NodeKind::Comment, NodeKind::LineEnd)
        {
            comments.push(comment);
            trivia.truncate(trivia.len() - 2);
        }
        comments.iter().for_each(|&node| self.names.meanings[node as usize] = Meaning::Heading);
        comments.reverse();
        comments
    }

    fn variable(&mut self, name: NodeId, length: Option<i64>, owner: Option<ProcedureId>) {
        let id = self.names.variables.push(DeclaredVariable { name, length, owner });
        let Some(owner) = owner else { return self.define(name, Meaning::Variable(id)) };
        let (text, procedure) = (self.tree.text(name), &self.names.procedures[owner]);
        if let Some(&first) = procedure.by_name.get(text) {
            self.defined_twice(name, self.names.variables[first].name);
        } else if procedure.locals.len() == MAX_LOCALS {
            let message = format!("this procedure has more than {MAX_LOCALS} variables");
            self.reporter.error(procedure.name, message, "use an array");
        } else if self.check_name(name, Meaning::Variable(id)) {
            let procedure = &mut self.names.procedures[owner];
            procedure.by_name.insert(text.into(), id);
            procedure.locals.push(id);
        }
    }

    fn length(&mut self, name: NodeId, size: Range<NodeId>) -> Option<i64> {
        let shown = self.tree.text(name);
        let (problem, help) = match *self.value(size.clone())?.values {
            [length] if (1..=MAX_CELLS - self.cells).contains(&length) => {
                self.cells += length;
                return Some(length);
            }
            [length] if length > 0 => (
                format!("is too large, with {length} cells"),
                format!("all arrays together can have {MAX_CELLS} cells"),
            ),
            [length] => {
                (format!("has a size of {length}"), "it needs at least one cell".to_owned())
            }
            _ => (
                "needs one number as its size".to_owned(),
                format!("write `array {shown}(256)`, or any other constant in the brackets"),
            ),
        };
        let message = format!("the array {} {problem}", quoted(shown));
        self.reporter.error(size.min().unwrap_or(name), message, help);
        None
    }

    fn define(&mut self, name: NodeId, meaning: Meaning) {
        let text = self.tree.text(name);
        if let Some(&(first, _)) = self.names.own.get(text) {
            self.defined_twice(name, first);
        } else if self.check_name(name, meaning) {
            self.names.own.insert(text.into(), (name, meaning));
        }
    }

    fn defined_twice(&mut self, name: NodeId, first: NodeId) {
        let help = format!("the first is at {}", self.reporter.origin(first.into()));
        self.reporter.error(
            name,
            format!("{} is defined twice", quoted(self.tree.text(name))),
            help,
        );
    }

    /// Gives the name in a declaration its `meaning`, or reports that it cannot have one.
    fn check_name(&mut self, node: NodeId, meaning: Meaning) -> bool {
        let name = self.tree.text(node);
        // Macros and constants are older than some keywords, so only they may take those names.
        let takes_keyword = matches!(meaning, Meaning::Variable(_) | Meaning::Procedure(_))
            && matches!(self.names.global(name), Some(Meaning::Keyword(_)));
        let is_instruction = Instruction::NAMED.iter().any(|(word, _)| *word == name);
        let help = if self.tree[node].kind != NodeKind::Word || is_instruction || takes_keyword {
            "it already has a meaning".to_owned()
        } else if !is_name(name) || name.bytes().all(|byte| byte.is_ascii_digit()) {
            name_help()
        } else {
            self.names.meanings[node as usize] = meaning;
            return true;
        };
        self.reporter.error(node, format!("{} cannot be defined", quoted(name)), help);
        false
    }
}
