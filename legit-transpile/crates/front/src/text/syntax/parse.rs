//! Nests the tokens of a program, and reads its declarations. It carries on after any mistake.

use super::tree::{
    ArrayDeclaration, Declaration, DeclarationId, NodeId, NodeKind, Parameter, Routine, SyntaxTree,
};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::Index;
use legit_core::printable::quoted;
use rustc_hash::FxHashSet;
use std::ops::Range;

const MAX_BRACKETS: usize = 2000;

/// Parses the nodes from `start` on. A keyword that is among the `definitions` is a plain name.
pub fn parse(tree: &mut SyntaxTree, start: NodeId, definitions: &[NodeId]) {
    let nodes = start..tree.nodes.len() as NodeId;
    let is_hidden = |keyword: &&str| definitions.iter().any(|&name| tree.text(name) == *keyword);
    let mut hidden: Vec<&str> = ["var", "array", "proc"].into_iter().filter(is_hidden).collect();
    // Any name hides the keywords that are younger than variables.
    let is_declared = |keyword: &&str| {
        let declares =
            |id: NodeId| ["var", "array", "proc", "for", "(", ","].contains(&tree.text(id));
        is_hidden(keyword)
            || nodes.clone().skip(1).any(|id| tree.text(id) == *keyword && declares(id - 1))
    };
    hidden.extend(["export", "test"].into_iter().filter(is_declared));
    // Knowing these beforehand keeps one missing `)` from swallowing the rest of the program.
    let mut unclosed = Vec::new();
    for id in nodes.clone() {
        match tree[id].kind {
            NodeKind::Open => unclosed.push(id),
            NodeKind::Close => _ = unclosed.pop(),
            _ => {}
        }
    }
    let (blocks, brackets) = Default::default();
    let parser = SyntaxParser {
        tree,
        rest: nodes,
        hidden,
        blocks,
        brackets,
        macro_start: None,
        procedures: Vec::new(),
    };
    parser.run(&unclosed);
}

struct SyntaxParser<'a> {
    tree: &'a mut SyntaxTree,
    rest: Range<NodeId>,
    hidden: Vec<&'static str>,
    /// Each keyword whose `end` is still to come, with the bracket that it stands in.
    blocks: Vec<(NodeId, Option<NodeId>)>,
    brackets: Vec<NodeId>,
    /// The keyword of the macro that is open.
    macro_start: Option<NodeId>,
    /// Those that are open. There are several only after a mistake.
    procedures: Vec<DeclarationId>,
}

impl SyntaxParser<'_> {
    fn run(mut self, unclosed: &[NodeId]) {
        let mut started_line = None;
        loop {
            self.close_stray_macro();
            let Some(id) = self.rest.next() else { break };
            if let Some(declaration) = self.declaration(id) {
                let kind = NodeKind::Declaration(self.tree.declarations.push(declaration));
                self.tree.nodes[id as usize].kind = kind;
                self.extend(id);
                continue;
            }
            let node = &mut self.tree.nodes[id as usize];
            node.starts_line =
                node.kind.runs() && started_line.replace(node.line) != Some(node.line);
            match node.kind {
                kind if kind.opens_block() || kind == NodeKind::Macro => self.open_block(id),
                NodeKind::End => self.close_block(Some(id)),
                NodeKind::Open if unclosed.binary_search(&id).is_err() => self.open_bracket(id),
                NodeKind::Close => self.close_bracket(),
                NodeKind::Goto | NodeKind::Branch => {
                    while self.take(NodeKind::Target).is_some() {}
                    self.extend(id);
                }
                _ => {}
            }
        }
        while !self.blocks.is_empty() {
            self.close_block(None);
        }
    }

    /// A macro that lacks its `end` goes no further than its file.
    fn close_stray_macro(&mut self) {
        while let Some((start, next)) = self.macro_start.zip(self.rest.clone().next())
            && self.tree.line(start).file != self.tree.line(next).file
        {
            self.close_block(None);
        }
    }

    /// Takes the next node, if it is on the line of the one before and its kind is wanted.
    fn take_if(&mut self, is_wanted: impl Fn(NodeKind) -> bool) -> Option<NodeId> {
        let (before, next) =
            (&self.tree[self.rest.start - 1], &self.tree[self.rest.clone().next()?]);
        if next.line != before.line || !is_wanted(next.kind) {
            return None;
        }
        self.rest.next()
    }

    fn take(&mut self, kind: NodeKind) -> Option<NodeId> {
        self.take_if(|next| next == kind)
    }

    /// Takes the nodes before the end of the line, or before one of the kind `stop`.
    fn take_until(&mut self, stop: NodeKind) -> Range<NodeId> {
        let start = self.rest.start;
        while self.take_if(|kind| kind != stop && kind != NodeKind::LineEnd).is_some() {}
        start..self.rest.start
    }

    /// Makes the subtree of `id` reach to the node that was taken last.
    fn extend(&mut self, id: NodeId) {
        self.tree.nodes[id as usize].last = self.rest.start - 1;
    }

    fn error(&mut self, id: NodeId, message: impl Into<String>, help: impl Into<String>) {
        self.tree.mistakes.push((id, Diagnostic::error(message).help(help)));
    }

    fn open_bracket(&mut self, id: NodeId) {
        if self.brackets.len() == MAX_BRACKETS {
            let message = format!("brackets are nested more than {MAX_BRACKETS} deep");
            self.error(id, message, "keep the inner values in variables");
        }
        self.brackets.push(id);
    }

    /// Brackets belong to the word before them. One in a macro cannot close one outside.
    fn close_bracket(&mut self) {
        let Some(open) = self.brackets.pop_if(|open| Some(*open) > self.macro_start) else {
            return;
        };
        self.extend(open);
        if open.checked_sub(1).is_some_and(|before| self.tree[before].kind == NodeKind::Word) {
            self.extend(open - 1);
        }
    }

    fn open_block(&mut self, keyword: NodeId) {
        self.blocks.push((keyword, self.brackets.last().copied()));
    }

    /// Without an `end`, the file is over.
    fn close_block(&mut self, end: Option<NodeId>) {
        let Some((keyword, bracket)) = self.blocks.pop() else { return };
        let NodeKind::Declaration(id) = self.tree[keyword].kind else {
            if end.is_some() && bracket == self.brackets.last().copied() {
                self.extend(keyword);
            }
            return;
        };
        self.extend(keyword);
        while self.brackets.pop_if(|open| *open > keyword).is_some() {}
        let mut body = self.tree.routine(id).body.start..end.unwrap_or(self.rest.start);
        let (at, noun) = if self.macro_start.take().is_some() {
            // A short macro stays on the line that uses it.
            let mut code = body.clone().filter(|&id| self.tree[id].kind != NodeKind::LineEnd);
            body = code.clone().next().zip(code.next_back()).map_or(0..0, |(a, b)| a..b + 1);
            (keyword, "macro")
        } else {
            self.procedures.pop();
            (self.tree.routine(id).name, "procedure")
        };
        if let Declaration::Macro(it) | Declaration::Procedure(it) = &mut self.tree.declarations[id]
        {
            (it.body, it.end) = (body, end.unwrap_or(it.name));
        }
        if end.is_none() {
            self.tree.lacks_ends = true;
            let help = "each `if` and `while` in it needs its own too";
            self.error(at, format!("this {noun} has no `end`"), help);
        }
    }

    /// The declaration that `keyword` starts, if it is such a keyword here.
    fn declaration(&mut self, keyword: NodeId) -> Option<Declaration> {
        let word = self.tree.text(keyword);
        Some(match (self.tree[keyword].kind, word) {
            _ if self.macro_start.is_some() && word != "var" => return None,
            (NodeKind::Const, _) => self.constant(keyword),
            (NodeKind::Include, _) => self.include(keyword),
            (NodeKind::Macro, _) => {
                self.macro_start = Some(keyword);
                Declaration::Macro(self.routine(keyword, "macro"))
            }
            // An argument may be the name of a label, whatever else that name means.
            _ if !self.brackets.is_empty() || self.hidden.contains(&word) => return None,
            (NodeKind::Word, "var") => self.variables(keyword),
            (NodeKind::Word, "array") => Declaration::Arrays(self.list(keyword, Self::array)),
            (NodeKind::Word, "proc") => Declaration::Procedure(self.procedure(keyword)),
            (NodeKind::Word, "export") if !self.hidden.contains(&"proc") => {
                self.take_word("proc")?;
                let routine = Routine { is_exported: true, ..self.procedure(keyword) };
                for array in routine.params.iter().filter(|param| param.is_array) {
                    let help =
                        "a host passes only numbers: export procedures that set and get cells";
                    self.error(array.name, "an exported procedure cannot take an array", help);
                }
                Declaration::Procedure(routine)
            }
            (NodeKind::Word, "test") => {
                self.rest.clone().next().and_then(|name| self.tree.string(name))?;
                let routine = Routine { is_test: true, ..self.procedure(keyword) };
                if let Some(param) = routine.params.first() {
                    self.error(param.name, "a test has no parameters", "remove them");
                }
                Declaration::Procedure(routine)
            }
            _ => return None,
        })
    }

    fn procedure(&mut self, keyword: NodeId) -> Routine {
        if !self.procedures.is_empty() {
            self.tree.lacks_ends = true;
            let help = "move it out, or close the one above with `end`";
            self.error(keyword, "a procedure cannot be inside another", help);
        }
        self.procedures.push(DeclarationId::new(self.tree.declarations.len()));
        self.routine(keyword, "procedure")
    }

    fn constant(&mut self, keyword: NodeId) -> Declaration {
        let Range { start: name, end } = self.take_until(NodeKind::LineEnd);
        if name + 2 < end && self.tree.text(name + 1) == "=" {
            return Declaration::Constant { name, value: name + 2..end };
        }
        self.error(keyword, "`const` takes a name, `=` and a value", "write `const WIDTH = 80`");
        Declaration::Malformed
    }

    fn include(&mut self, keyword: NodeId) -> Declaration {
        let mut line = self.take_until(NodeKind::LineEnd);
        let path = line.next().unwrap_or(keyword);
        if line.is_empty() && self.tree.string(path).is_some() {
            return Declaration::Include;
        }
        self.error(path, "`include` takes one path in quotes", "write `include \"other.legit\"`");
        Declaration::Malformed
    }

    /// Reads the heading. The block that it opens stays open until its `end`.
    fn routine(&mut self, keyword: NodeId, noun: &str) -> Routine {
        let name = self.take_if(|kind| kind != NodeKind::LineEnd);
        // A procedure's parameters are variables, so the resolver tells of one that comes twice.
        let params = self.params().filter(|params| {
            let mut seen = FxHashSet::default();
            noun != "macro"
                || params
                    .iter()
                    .all(|param| !param.is_array && seen.insert(self.tree.text(param.name)))
        });
        let has_bad_heading = name.is_none() || params.is_none();
        if has_bad_heading {
            let word = if noun == "macro" { noun } else { "proc" };
            let help =
                format!("write `{word} name` or `{word} name(a, b)`, then its body, then `end`");
            self.error(keyword, format!("this {noun} lacks a name, or has bad parameters"), help);
        }
        let results = self.results(noun);
        self.open_block(keyword);
        let (name, params) = (name.unwrap_or(keyword), params.unwrap_or_default());
        let (variables, body) = (Vec::new(), self.rest.clone());
        Routine {
            name,
            params,
            results,
            is_exported: false,
            is_test: false,
            variables,
            has_bad_heading,
            body,
            end: name,
        }
    }

    /// Takes the next word if it is `text`.
    fn take_word(&mut self, text: &str) -> Option<NodeId> {
        self.rest.clone().next().filter(|&next| self.tree.text(next) == text)?;
        self.take(NodeKind::Word)
    }

    /// The number of `-> N`, if that comes next.
    fn results(&mut self, noun: &str) -> Option<usize> {
        let arrow = self.take_word("->")?;
        let count =
            self.take(NodeKind::Word).and_then(|count| self.tree.text(count).parse::<u16>().ok());
        if noun == "macro" {
            self.error(
                arrow,
                "a macro cannot declare its results",
                "remove this, or make it a `proc`",
            );
        } else if count.is_none() {
            self.error(arrow, "`->` takes the number of results", "write `proc name(a) -> 1`");
        }
        count.map(usize::from)
    }

    /// The names in brackets, if there are brackets. `None` if they are malformed.
    fn params(&mut self) -> Option<Vec<Parameter>> {
        let mut params = Vec::new();
        if self.take(NodeKind::Open).is_some() {
            while self.take(NodeKind::Close).is_none() {
                if !params.is_empty() {
                    self.take(NodeKind::Comma)?;
                }
                let first = self.take(NodeKind::Word)?;
                let array =
                    (self.tree.text(first) == "array").then(|| self.take(NodeKind::Word)).flatten();
                params.push(Parameter { name: array.unwrap_or(first), is_array: array.is_some() });
            }
        }
        Some(params)
    }

    /// Applies `item` to each of the names after `keyword`, which commas separate.
    fn list<T>(&mut self, keyword: NodeId, item: fn(&mut Self, NodeId) -> T) -> Vec<T> {
        use NodeKind::*;
        let mut items = Vec::new();
        while let Some(name) = self.take_if(|it| !matches!(it, LineEnd | Const | Macro | Include)) {
            items.push(item(self, name));
            if self.take(Comma).is_none() {
                return items;
            }
        }
        let message = format!("{} needs a name", quoted(self.tree.text(keyword)));
        self.error(keyword, message, "write `var x`, or `array a(256)`");
        items
    }

    fn variables(&mut self, keyword: NodeId) -> Declaration {
        let names = self.list(keyword, Self::variable);
        let owner = match self.macro_start.map(|start| self.tree[start].kind) {
            Some(NodeKind::Declaration(id)) => Some(id),
            _ => self.procedures.last().copied(),
        };
        if let Some(Declaration::Macro(it) | Declaration::Procedure(it)) =
            owner.map(|id| &mut self.tree.declarations[id])
        {
            it.variables.extend(&names);
        }
        Declaration::Variables(names)
    }

    fn variable(&mut self, name: NodeId) -> NodeId {
        let shown = self.tree.text(name).to_owned();
        if self.tree.text(name + 1) == "=" {
            self.rest.next();
            let help = format!("it starts at 0: give it a value with `5 set {shown}`");
            self.error(name + 1, "`var` takes no value", help);
        } else if self.tree[name + 1].kind == NodeKind::Open {
            // A bracket that is never closed has always been let through.
            let mistake = match self.size() {
                Some(_) => Diagnostic::error("a variable has no size"),
                None => Diagnostic::warning("the rest of this line is ignored"),
            };
            self.tree.mistakes.push((name, mistake.help(format!("write `array {shown}(SIZE)`"))));
        }
        name
    }

    fn array(&mut self, name: NodeId) -> ArrayDeclaration {
        if !self.procedures.is_empty() {
            let help = "move it out: all calls share an array";
            self.error(name, "an array cannot be inside a procedure", help);
        }
        let mut sizes = Vec::new();
        if let Some(inside) = self.size() {
            let commas = inside.clone().filter(|&id| self.tree[id].kind == NodeKind::Comma);
            let starts = [inside.start].into_iter().chain(commas.clone().map(|comma| comma + 1));
            sizes.extend(starts.zip(commas.chain([inside.end])).map(|(start, end)| start..end));
        }
        let values = self.take_word("=").map(|_| self.take_until(NodeKind::Comma));
        let comma = self.rest.start;
        if values.is_some()
            && self.tree[comma].kind == NodeKind::Comma
            && self
                .tree
                .text(comma + 1)
                .starts_with(|first: char| first.is_ascii_digit() || "\"'-".contains(first))
        {
            self.take_until(NodeKind::LineEnd);
            self.error(
                comma,
                "an array's values have no commas between them",
                "write `array a = 1 2 3`",
            );
        }
        ArrayDeclaration { name, sizes, values }
    }

    /// The nodes in the brackets that come next on this line, if any do.
    fn size(&mut self) -> Option<Range<NodeId>> {
        self.take(NodeKind::Open)?;
        let inside = self.take_until(NodeKind::Close);
        self.take(NodeKind::Close).map(|_| inside)
    }
}
