//! Expands the library's macros for the layout of one program.

use crate::text::checked::CheckedText;
use crate::text::expand::expander::Expander;
use crate::text::layout::scratch::Protection;
use crate::text::listing::Listing;
use crate::text::reporter::{Reporter, Token};
use crate::text::resolve::names::{Access, Meaning, SCRATCH};
use legit_core::program::abort::{Abort, IndexError};
use legit_core::program::stack_code::VariableId;

pub struct Speller<'r, 'a> {
    pub text: &'r CheckedText,
    pub expander: Expander<'r, 'a>,
    /// The head's position at the step that is being spelled.
    head: i64,
}

impl<'r, 'a> Speller<'r, 'a> {
    /// The new listing starts with the labels of `listing`.
    pub fn new(
        reporter: &'r mut Reporter<'a>,
        text: &'r CheckedText,
        listing: &Listing,
        budget: usize,
    ) -> Self {
        let CheckedText { names, storage, scratch, .. } = text;
        let listing = Listing { steps: Vec::new(), labels: listing.labels.clone() };
        let mut expander = Expander::new(reporter, names, listing, budget);
        let distance = names.own_scratch().unwrap_or(Meaning::Number(scratch.distance));
        let reserved = Meaning::Number(storage.scratch.end - storage.frames.start);
        let forms = match scratch.protection {
            Protection::Unneeded => &[][..],
            Protection::OffsetsSkipThem => &[("_index", "_index-around")],
            Protection::SearchForZeros => {
                &[("_borrow", "_borrow-zeros"), ("_return", "_return-zeros")]
            }
        };
        let forms = forms.iter().map(|&(usual, form)| (usual, names.library[form]));
        let overrides = [(SCRATCH, distance), ("_RESERVED", reserved)].into_iter().chain(forms);
        expander.overrides =
            overrides.map(|(name, meaning)| (names.library[name], meaning)).collect();
        Self { text, expander, head: 0 }
    }

    /// Sets the head's position. If the program has variables, the scratch cells lie at a fixed
    /// position, so their distance from the head changes too.
    pub fn move_head(&mut self, head: i64) {
        if self.text.names.has_storage() {
            self.head = head;
            self.expander.overrides[0].1 = self.distance(self.text.storage.scratch.start);
        }
    }

    /// How far left of the head a cell is now.
    pub fn distance(&self, position: i64) -> Meaning {
        // The head may be anywhere at a step that uses no cell.
        Meaning::Number(self.head.wrapping_sub(position))
    }

    /// Expands the macro `name`, on behalf of the word `at`.
    pub fn library(&mut self, at: Token, name: &str, arguments: &[Meaning]) {
        self.expander.library(at, self.text.names.library[name], arguments);
    }

    /// Reads or writes the cell at `position`.
    pub fn cell(&mut self, at: Token, access: Access, position: i64) {
        self.library(at, access.choose("_get", "_put"), &[self.distance(position)]);
    }

    /// Sets `Meaning::Abort` to the error for an index that is not below `size`. It names the array
    /// as the word `at` does.
    pub fn bad_index(&mut self, at: Token, size: i64, parameter: Option<VariableId>) {
        let reporter = &self.expander.flow.reporter;
        let (array, place) = (reporter.text(at).to_owned(), reporter.origin(at).to_string());
        let error = IndexError { array, length: size, place, parameter };
        self.expander.abort = Abort::BadIndex(error.into());
    }

    /// Returns the message for a too deep recursion of the procedure `name`, and sets it for
    /// `Meaning::Abort`.
    pub fn too_deep(&mut self, at: Token, name: Token) -> Box<str> {
        let reporter = &self.expander.flow.reporter;
        let message = format!(
            "the recursion of `{}` is too deep in {}",
            reporter.text(name),
            reporter.origin(at)
        );
        self.expander.abort = Abort::Limit(message.as_str().into());
        message.into()
    }
}
