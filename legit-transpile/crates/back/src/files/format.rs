//! Formats tokens as text, with the comments and blank lines that tokens cannot hold.

use proc_macro2::TokenStream;

/// `prettyplease` drops comments and blank lines, so `Audience` writes macros and attributes as
/// placeholders. Each pair here is the text before and after a comment's index.
const COMMENT_MARKS: [[&str; 2]; 2] = [["__comment!(", ");"], ["#[__comment = ", "]"]];
const BLANK_MARK: &str = "__blank!();";

pub(super) fn formatted(tokens: TokenStream, comments: &[String]) -> String {
    let file = syn::parse2(tokens).expect("the printer writes valid Rust");
    let mut text = String::new();
    for line in prettyplease::unparse(&file).lines() {
        let content = line.trim_start();
        let marked = COMMENT_MARKS.iter().find_map(|[before, after]| {
            content.strip_prefix(before)?.strip_suffix(after)?.parse::<usize>().ok()
        });
        if let Some(index) = marked {
            text += &line[..line.len() - content.len()];
            text += "// ";
            text += &comments[index];
        } else if content != BLANK_MARK {
            text += line;
        }
        text.push('\n');
    }
    text
}
