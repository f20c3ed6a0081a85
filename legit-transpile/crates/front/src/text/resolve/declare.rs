//! Defines the names of all declarations, and then gives each word its meaning. So a name can be
//! used above its declaration.

use super::constant::evaluate;
use super::names::{
    BUILT_IN, ConstantValue, DeclaredProcedure, DeclaredVariable, MAX_LOCALS, Meaning, Resolution,
    SoftKeyword, VariableKind,
};
use crate::text::reporter::{Reporter, Token};
use crate::text::syntax::lex::{is_name, name_help};
use crate::text::syntax::literal;
use crate::text::syntax::tree::{
    ArrayDeclaration, Declaration, DeclarationId, NodeId, NodeKind, Routine, SyntaxTree,
};
use crate::words::{jump_name, read_word};
use legit_core::printable::quoted;
use legit_core::program::stack_code::{MAX_ARRAY_CELLS, Table};
use legit_core::program::{Instruction, Origin};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub fn resolve(reporter: &mut Reporter<'_>) -> Resolution {
    let tree = reporter.tree;
    let names = Resolution {
        meanings: vec![Meaning::Nothing; tree.nodes.len()],
        library: BUILT_IN.into_iter().map(|(name, meaning)| (name.into(), meaning)).collect(),
        ..Resolution::default()
    };
    let (params, words) = Default::default();
    let mut resolver = Resolver { tree, reporter, names, params, words, cells: 0 };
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
            match tree[node].kind {
                _ if around.is_some_and(|id| !self.names.declared.contains_key(&id)) => {}
                NodeKind::Declaration(id) => self.storage(id, around, &mut trivia),
                NodeKind::Comment | NodeKind::LineEnd if around.is_none() => trivia.push(node),
                _ => trivia.clear(),
            }
        }
        for (node, around) in tree.walk(nodes) {
            self.resolve_node(node, around);
        }
    }

    fn resolve_node(&mut self, node: NodeId, around: Option<DeclarationId>) {
        let text = self.tree.text(node);
        let param = || self.params.get(&(around?, text)).copied();
        self.names.meanings[node as usize] = match self.tree[node].kind {
            NodeKind::Label | NodeKind::Target => param().unwrap_or(Meaning::Nothing),
            NodeKind::Word => param()
                .or_else(|| {
                    self.names
                        .declared
                        .get(&around?)?
                        .by_name
                        .get(text)
                        .copied()
                        .map(Meaning::Local)
                })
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
                for (index, param) in routine.params.iter().enumerate() {
                    self.check_name(param.name, Meaning::Parameter(index));
                    self.params.insert((id, self.tree.text(param.name)), Meaning::Parameter(index));
                }
                self.locals(routine, routine.params.len());
                self.define(routine.name, Meaning::Macro(id));
            }
            _ => {}
        }
    }

    fn storage(
        &mut self,
        id: DeclarationId,
        around: Option<DeclarationId>,
        trivia: &mut Vec<NodeId>,
    ) {
        match &self.tree.declarations[id] {
            Declaration::Variables(names) if around.is_none() => {
                names.iter().for_each(|&name| self.global(name, Vec::new(), None))
            }
            Declaration::Arrays(arrays) => arrays.iter().for_each(|array| self.array(array)),
            Declaration::Procedure(routine) => {
                let comments = self.heading(routine.name, std::mem::take(trivia));
                let by_name = self.locals(routine, 0);
                self.names.declared.insert(id, DeclaredProcedure { by_name, comments });
                let meaning =
                    if routine.has_bad_heading { Meaning::Refused } else { Meaning::Procedure(id) };
                let has_name =
                    self.tree[routine.name].kind == NodeKind::Word || !routine.has_bad_heading;
                if has_name && !routine.is_test {
                    self.define(routine.name, meaning);
                }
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

    /// Numbers the parameters and the variables. The first few names are already `checked`.
    fn locals(&mut self, routine: &Routine, checked: usize) -> FxHashMap<Box<str>, usize> {
        let params = routine.params.iter().map(|param| param.name);
        let names: Vec<NodeId> = params.chain(routine.variables.iter().copied()).collect();
        if names.len() - checked > MAX_LOCALS {
            let message = format!("this procedure has more than {MAX_LOCALS} variables");
            self.reporter.error(routine.name, message, "use an array");
        }
        let mut by_name = FxHashMap::default();
        for (index, &name) in names.iter().enumerate() {
            match by_name.insert(self.tree.text(name).into(), index) {
                _ if index < checked => {}
                Some(first) => self.defined_twice(name, names[first]),
                None => _ = self.check_name(name, Meaning::Local(index)),
            }
        }
        by_name
    }

    fn global(&mut self, name: NodeId, sizes: Vec<i64>, values: Option<Vec<i64>>) {
        let title = self.tree.text(name);
        let initial = values.map(|values| Table::new(title.to_owned(), values.into()).into());
        let variable = DeclaredVariable::new(name, title, VariableKind::Declared);
        let id = self.names.variables.push(DeclaredVariable { sizes, initial, ..variable });
        self.define(name, Meaning::Variable(id));
    }

    fn array(&mut self, array: &ArrayDeclaration) {
        match self.shape(array) {
            Some((sizes, values)) => self.global(array.name, sizes, values),
            None => self.define(array.name, Meaning::Refused),
        }
    }

    /// The sizes and the first values of an array. `None` after a mistake.
    fn shape(&mut self, array: &ArrayDeclaration) -> Option<(Vec<i64>, Option<Vec<i64>>)> {
        let shown = self.tree.text(array.name);
        let mut values = match array.values.clone() {
            Some(nodes) => Some(self.value(nodes)?.values),
            None => None,
        };
        let mut sizes = Vec::new();
        for size in &array.sizes {
            sizes.push(self.value(size.clone())?.values);
        }
        let count = values.as_ref().map(|values| values.len() as i64);
        sizes.extend(count.filter(|_| sizes.is_empty()).map(|count| vec![count]));
        let are_numbers = !sizes.is_empty() && sizes.iter().all(|size| size.len() == 1);
        let sizes = sizes.concat();
        let cells = sizes.iter().fold(1_i64, |cells, &size| cells.saturating_mul(size));
        let (problem, help) = if !are_numbers {
            let help = format!("write `array {shown}(256)`, or any other constant in the brackets");
            ("needs one number as its size".to_owned(), help)
        } else if sizes.len() > 2 {
            ("has more than two dimensions".to_owned(), "multiply two of the sizes".to_owned())
        } else if let Some(size) = sizes.iter().find(|&&size| size < 1) {
            (format!("has a size of {size}"), "it needs at least one cell".to_owned())
        } else if cells > MAX_ARRAY_CELLS - self.cells {
            let help = format!("all arrays together can have {MAX_ARRAY_CELLS} cells");
            (format!("is too large, with {cells} cells"), help)
        } else if let Some(count) = count.filter(|&count| count > cells) {
            (format!("has {count} values for {cells} cells"), "leave out its size".to_owned())
        } else {
            self.cells += cells;
            values.take_if(|values| values.is_empty());
            return Some((sizes, values));
        };
        let at = array.sizes.first().and_then(|size| size.clone().next()).unwrap_or(array.name);
        self.reporter.error(at, format!("the array {} {problem}", quoted(shown)), help);
        None
    }

    fn define(&mut self, name: NodeId, meaning: Meaning) {
        let text = self.tree.text(name);
        if let Some(&(first, _)) = self.names.own.get(text) {
            self.defined_twice(name, first);
        } else if self.check_name(name, meaning) {
            self.names.own.insert(text.into(), (name, meaning));
        } else if matches!(
            meaning,
            Meaning::Variable(_) | Meaning::Procedure(_) | Meaning::Macro(_)
        ) {
            self.names.own.insert(text.into(), (name, Meaning::Refused));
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
        let is_storage =
            matches!(meaning, Meaning::Variable(_) | Meaning::Local(_) | Meaning::Procedure(_));
        let is_allowed = may_define(self.reporter, &self.names, node.into(), is_storage);
        if is_allowed {
            self.names.meanings[node as usize] = meaning;
        }
        is_allowed
    }
}

/// Reports a name that cannot be defined. `is_storage` holds for all but macros and constants,
/// which are older than some keywords, and so may take their names.
pub fn may_define(
    reporter: &mut Reporter<'_>,
    names: &Resolution,
    token: Token,
    is_storage: bool,
) -> bool {
    let name = reporter.text(token);
    let takes_keyword = is_storage
        && matches!(names.global(name), Some(Meaning::Keyword(keyword)) if keyword != SoftKeyword::Elif);
    let help = if Instruction::NAMED.iter().any(|(word, _)| *word == name) {
        "it already has a meaning, as an instruction: choose another name".to_owned()
    } else if reporter.kind(token) != NodeKind::Word || takes_keyword {
        "it already has a meaning".to_owned()
    } else if name.contains("->") {
        "put spaces around `->`".to_owned()
    } else if !is_name(name) || name.bytes().all(|byte| byte.is_ascii_digit()) {
        name_help()
    } else {
        return true;
    };
    reporter.error(token, format!("{} cannot be defined", quoted(name)), help);
    false
}
